#pragma once

#include <cstddef>
#include <pdes/core/detail/comparison.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// All that one muted run of a handler has done outside its LP. It shares the ownership of the events that were sent.
template <any_model Model>
class handler_trace {
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;

 public:
  /// Takes what the handler has left in `space`. `core` is as the handler left it.
  handler_trace(workspace<Model>& space, const lp_core& core, bool threw)
      : payloads_(space.payloads),
        sends_(space.staged.begin(), space.staged.end()),
        text_(space.effects.output.muted_text()),
        random_(core.random),
        stopped_(space.effects.muted_stop),
        threw_(threw) {
    for (const stored& each : sends_) payload_store::retain(each);
  }
  handler_trace(const handler_trace&) = delete;
  handler_trace(handler_trace&&) = delete;
  handler_trace& operator=(const handler_trace&) = delete;
  handler_trace& operator=(handler_trace&&) = delete;
  ~handler_trace() {
    for (const stored& each : sends_) payloads_.release(each);
  }

  [[nodiscard]] bool threw() const { return threw_; }

  /// What another run has done differently, or null.
  [[nodiscard]] const char* difference(const handler_trace& other) const {
    if (threw_ != other.threw_) return "threw only once";
    if (sends_.size() != other.sends_.size()) return "sent another number of events";
    for (std::size_t at = 0; at < sends_.size(); ++at) {
      if (static_cast<const event_key&>(sends_[at]) != other.sends_[at]) return "sent to another LP or time";
      if (events_differ(sends_[at], other.sends_[at])) return "sent an event with other contents";
    }
    if (text_ != other.text_) return "wrote other output";
    if (random_ != other.random_) return "drew another number of random values";
    return stopped_ != other.stopped_ ? "called stop() only once" : nullptr;
  }

 private:
  /// The two have one key.
  static bool events_differ(const stored& a, const stored& b) {
    bool differ = false;
    hana::for_each(typename payload_store::types{}, [&]<class Type>(Type /*type*/) {
      using event = typename Type::type;
      if (!a.is_ordinary() || a.type() != index_of<typename payload_store::types, event>) return;
      if constexpr (!is_comparable<event>()) {
        [[maybe_unused]] static const bool once =
            (warn(concat(type_name<event>(),
                         " has no operator== that the check can use, so its contents are not compared")),
             true);
      }
      differ = known_to_differ(payload_store::template get<event>(a), payload_store::template get<event>(b));
    });
    return differ;
  }

  payload_store& payloads_;
  std::vector<stored> sends_;
  std::string text_;
  random_stream random_;
  bool stopped_, threw_;
};

}  // namespace pdes::detail
