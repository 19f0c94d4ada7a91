#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <pdes/model/detail/process/operation.hpp>
#include <pdes/model/events.hpp>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

namespace pdes::detail {

/// The events of one type that have come for an LP's processes, and that none has yet taken. The first few may be
/// *promised* to receives that are fulfilled.
template <event_type Event>
class inbox {
 public:
  struct arrival {
    template <class Source>
    arrival(Source&& source, std::uint64_t number, lp_id from)
        : event(std::forward<Source>(source)), serial(number), sender(from) {}

    Event event;
    std::uint64_t serial;
    lp_id sender;
  };

  /// These two leave out what is promised.
  [[nodiscard]] std::size_t size() const { return events_.size() - first_ - promised_; }
  [[nodiscard]] std::uint64_t first_serial() const {
    return size() > 0 ? events_[first_ + promised_].serial : UINT64_MAX;
  }

  /// The room is kept, so a steady flow allocates nothing.
  template <class Source>
  void push(Source&& source, std::uint64_t serial, lp_id sender) {
    if (first_ == events_.size()) {
      events_.clear();
      first_ = 0;
    } else if (2 * first_ > events_.size() + 16) {
      events_ = std::vector<arrival>(std::make_move_iterator(events_.begin() + first_),
                                     std::make_move_iterator(events_.end()));
      first_ = 0;
    }
    events_.emplace_back(std::forward<Source>(source), serial, sender);
  }

  void promise() { ++promised_; }
  void break_promise() { --promised_; }

  /// The oldest, which is promised, for the caller to move from. It is valid until the next `push`.
  arrival& pop() {
    --promised_;
    return events_[first_++];
  }

 private:
  std::vector<arrival> events_;
  std::size_t first_ = 0, promised_ = 0;
};

/// A receive, whatever its types.
class any_receive : public operation {
 public:
  /// Has the oldest event of its types promised to it, if there is one.
  virtual bool try_to_get() = 0;
};

/// One LP's inboxes, and the receives that wait for them in turn.
template <event_type... Events>
struct inboxes {
  template <event_type Event>
  inbox<Event>& of() {
    return std::get<inbox<Event>>(by_type);
  }

  /// For one more event that is free. It gives the first receive that takes it, or null.
  [[nodiscard]] any_receive* offer() const {
    any_receive* each = receivers.first();
    while (each != nullptr && !each->try_to_get()) each = receivers.after(*each);
    return each;
  }

  std::tuple<inbox<Events>...> by_type;
  intrusive_list<any_receive, action> receivers;
  std::uint64_t arrivals = 0;
  lp_id last_sender = 0;
};

template <event_type... Events>
using one_event_of = std::conditional_t<sizeof...(Events) == 1, std::tuple_element_t<0, std::tuple<Events..., void>>,
                                        std::variant<Events...>>;

/// A wait for the first event of some types.
template <class Inboxes, event_type... Events>
class receive_operation final : public operation_of<receive_operation<Inboxes, Events...>, any_receive> {
  using result = one_event_of<Events...>;

 public:
  explicit receive_operation(Inboxes& own) : inboxes_(&own) {}

  // The event is built in place, since it may be too large for the stack.
  result take() { return take_as<result, Events...>(); }

  std::optional<result> take_optional() {
    if (!this->is_fulfilled()) return std::nullopt;
    this->close();
    return take_as<std::optional<result>, Events...>(std::in_place);
  }

  [[gnu::always_inline]] bool try_to_get() override {
    const std::array serials{inboxes_->template of<Events>().first_serial()...};
    chosen_ = static_cast<std::uint8_t>(std::min_element(serials.begin(), serials.end()) - serials.begin());
    if (serials[chosen_] == UINT64_MAX) return false;
    with_chosen([](auto& box) { box.promise(); });
    return true;
  }

  bool try_at_once() override {
    if (!try_to_get()) return false;
    this->note_fulfilled_at_once();
    return true;
  }

  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& /*scheduler*/) const override {
    std::string text;
    ((text += concat(text.empty() ? "an event " : " or ", type_name<Events>())), ...);
    return text;
  }

  void on_begin(process_scheduler& scheduler) override {
    try_to_get() ? this->fulfil(scheduler) : inboxes_->receivers.push_back(*this);
  }

 private:
  void on_withdraw(process_scheduler& scheduler, bool was_fulfilled) override {
    if (!was_fulfilled || active_scope == nullptr) return;
    with_chosen([](auto& box) { box.break_promise(); });
    if (any_receive* const next = inboxes_->offer()) next->fulfil(scheduler);
  }

  bool try_to_reset() override { return true; }

  template <class Action>
  void with_chosen(Action act) {
    ((chosen_ == index_of<type_list<Events...>, Events> ? act(inboxes_->template of<Events>()) : void()), ...);
  }

  template <class Result, event_type First, event_type... Others, std::same_as<std::in_place_t>... Tags>
  Result take_as(Tags... tags) {
    if constexpr (sizeof...(Others) > 0) {
      if (chosen_ != index_of<type_list<Events...>, First>) return take_as<Result, Others...>(tags...);
    }
    auto& oldest = inboxes_->template of<First>().pop();
    inboxes_->last_sender = oldest.sender;
    if constexpr (sizeof...(Events) > 1) {
      return Result(tags..., std::in_place_type<First>, std::move(oldest.event));
    } else {
      return Result(tags..., std::move(oldest.event));
    }
  }

  Inboxes* inboxes_;
  std::uint8_t chosen_ = 0;
};

}  // namespace pdes::detail
