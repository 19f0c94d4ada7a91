# What Doxygen sees of a public header. It keeps the lines where they are, so that a warning names the right one.

# Private namespaces, whose ends clang-format always names, and what defines or specialises their members.
/^namespace (pdes::)?detail(::\w+)* \{/,/^\} +\/\/ namespace (pdes::)?detail(::\w+)*$/s/.*//
/^struct detail::/,/^\};$/s/.*//
/^template <>$/,/;$/s/.*//

# A parameter that only puts compilation off.
s/template <detail::deferred( \w+)? = void>//
s/, detail::deferred( \w+)? = void>/>/
s/\[\[[^]]*\]\] ?//g

# Private concepts keep their names, which say what they ask for. Private types and bases have none.
s/detail::(arithmetic|is_graph|is_one_of|keyed_event|makes_task|number_range|plain_data|policy_choice|sample_value)\b/\1/g
s/^( *(class|struct) \w+( final)?) : (public )?detail::[^,{]*(<.*>)? \{/\1 {/
s/^( *(class|struct) \w+( final)? :) (public )?detail::\w+,/\1/
s/(pdes::)?detail::\w+(::\w+)*/unspecified/g

# Members that mean the same in every class.
s|^( +using kind = [a-z_:]+;)$|\1 ///< The kind of policy that this is.|
s|^( +static constexpr std::string_view name = "[^"]*";)$|\1 ///< Its name in results and on the command line.|
s|^(struct kind \{\};)$|/** Marks a policy of this namespace, as its member type `kind`. */ \1|
