#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/detail/transfer/wire_format.hpp>
#include <pdes/model/model.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <string>
#include <string_view>
#include <tuple>

namespace pdes::detail {

inline constexpr std::string_view parameters_entry = "parameters with the hash", statistic_entry = "the statistic";

/// A model as other ranks, and one version of the checkpoint format, know it.
struct stored_model {
  template <deferred = void>
  PDES_COLD void note(std::string_view what, std::string_view value) {
    identity.emplace_back(what, value);
  }

  wire_format wire;
  named_values identity;  // What decides the answer. Checkpoints store this text.
};

/// The size of a type matters only where its bytes are stored as they are.
template <class Serializer, std::destructible T>
PDES_COLD std::string describe_type(std::uint32_t version) {
  const bool as_bytes = Serializer::template codec_for<T>(version).alignment != 0;
  return as_bytes ? concat(type_name<T>(), " (", sizeof(T), " bytes)") : type_name<T>();
}

template <class Serializer, class Parameters>
PDES_COLD void describe_parameters(stored_model& stored, const Parameters* values, std::uint32_t version) {
  if (values == nullptr) return;
  const std::optional<std::uint64_t> hash = Serializer::fingerprint(*values, version);
  stored.note(parameters_entry, hash ? hexadecimal(*hash) : std::string());
}

template <class Serializer, class Graph>
PDES_COLD void describe_graph(stored_model& stored, const graph_binding<Graph>& bound, std::uint32_t version) {
  const auto& contents = bound.contents();
  std::uint64_t hash = contents.table.hash();
  for (std::uint32_t node = 0; node < contents.nodes.size(); ++node)
    hash = mix(hash + (std::uint64_t{bound.lp_at(node).type} << 32U | bound.lp_at(node).index));
  hash = mix(hash + Serializer::fingerprint(contents.nodes, version).value_or(0));
  hash = mix(hash + Serializer::fingerprint(contents.links, version).value_or(0));
  stored.note(
      concat("a graph of ", contents.nodes.size(), " nodes and ", contents.links.size(), " links with the hash"),
      hexadecimal(hash));
}

template <class Serializer, any_model Model>
PDES_COLD std::shared_ptr<const stored_model> describe_model(const Model& model, std::uint64_t seed,
                                                             std::uint32_t version) {
  using shape_type = typename Model::shape_type;
  const shape_type& shape = model_access::shape(model);
  std::shared_ptr<stored_model> stored(new stored_model{wire_format_of<Model, Serializer>::make(version), {}});
  stored->note("time in", std::same_as<typename Model::time_type, ticks> ? "ticks" : "real numbers");
  hana::for_each(typename shape_type::lp_types{}, [&]<class Type>(Type /*type*/) {
    using lp = typename Type::type;
    stored->note(concat(shape.template count<lp>(), " LPs of type"), describe_type<Serializer, lp>(version));
  });
  hana::for_each(typename shape_type::event_types{}, [&]<class Type>(Type /*type*/) {
    stored->note("the event type", describe_type<Serializer, typename Type::type>(version));
  });
  stored->note("the lookahead", concat(model.lookahead()));
  stored->note("the stop delay", concat(model.stop_delay()));
  stored->note("the seed", concat(seed));
  std::apply([&](const auto&... each) { (describe_parameters<Serializer>(*stored, each.get(), version), ...); },
             shape.parameters);
  if constexpr (shape_type::takes_graph) {
    if (model.has_graph()) describe_graph<Serializer>(*stored, *shape.graph, version);
  }
  return stored;
}

}  // namespace pdes::detail
