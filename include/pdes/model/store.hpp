#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <limits>
#include <memory>
#include <optional>
#include <pdes/model/detail/process/facility.hpp>
#include <string>
#include <type_traits>
#include <utility>

namespace pdes {

namespace detail {

template <std::move_constructible Item>
class store_operation;

template <std::move_constructible Item>
struct stored_item final : list_node<stored_item<Item>>, pooled {
  explicit stored_item(Item&& given) : item(std::move(given)) {}

  Item item;
  std::uint64_t serial = 0;  // From 1, once it has been in the store.
};

template <std::move_constructible Item>
class store_state final : public facility {  // NOLINT(*-special-member-functions): the base has them
  using node = stored_item<Item>;
  static_assert(alignof(Item) <= __STDCPP_DEFAULT_NEW_ALIGNMENT__,
                "pdes: a store cannot hold an over-aligned item; store a pointer to it");

 public:
  static constexpr std::size_t unbounded = std::numeric_limits<std::size_t>::max();

  store_state(std::size_t most, std::string name) : facility("store", std::move(name)), capacity(most) {
    if (most == 0) throw error(concat(title(), " needs room for one item at least"));
  }

  ~store_state() override {
    while (node* const each = items.pop_front()) delete each;
  }

  [[nodiscard]] std::pair<double, double> used_and_capacity() const override {
    return {size, capacity == unbounded ? 0 : capacity};
  }

  void serve(process_scheduler& scheduler) override {
    serve_gets(scheduler);
    serve_puts(scheduler);
  }

  void serve_puts(process_scheduler& scheduler) {
    while (size < capacity && !putters.empty()) {
      store_operation<Item>& first = *putters.first();
      add(std::move(first.carried), &scheduler);
      first.complete(scheduler);
    }
  }

  /// A get whose filter accepts no item lets the later ones pass. It begins anew after each, since a get that is
  /// fulfilled may withdraw others.
  void serve_gets(process_scheduler& scheduler) {
    for (store_operation<Item>* each = getters.first(); each != nullptr && size > 0;) {
      each->carried = remove_if([each](const Item& item) { return each->accepts(item); }, &scheduler);
      if (!each->carried) {
        each = getters.after(*each);
        continue;
      }
      each->complete(scheduler);
      each = getters.first();
    }
  }

  /// One that is given back takes the place that it had.
  void add(std::unique_ptr<node> item, process_scheduler* running) {
    node* place = item->serial > 0 ? items.first() : nullptr;
    while (place != nullptr && place->serial < item->serial) place = items.after(*place);
    if (item->serial == 0) item->serial = ++puts;
    items.insert_before(place, *item.release());
    ++size;
    if (running != nullptr) stats.change_used(*running, 1);
  }

  /// The oldest that `accepts` does, or null.
  template <std::predicate<const Item&> Filter>
  std::unique_ptr<node> remove_if(const Filter& accepts, process_scheduler* running) {
    node* found = items.first();
    while (found != nullptr && !accepts(std::as_const(found->item))) found = items.after(*found);
    if (found == nullptr) return nullptr;
    found->unlink();
    std::unique_ptr<node> taken(found);
    --size;
    if (running != nullptr) stats.change_used(*running, -1);
    return taken;
  }

  std::size_t capacity, size = 0;
  std::uint64_t puts = 0;
  intrusive_list<node> items;
  intrusive_list<store_operation<Item>, action> putters, getters;
};

/// A put or a get. It owns the item that is on its way.
template <std::move_constructible Item>
class store_operation : public facility_operation<store_state<Item>> {
 public:
  using facility_operation<store_state<Item>>::facility_operation;

  /// For a get.
  [[nodiscard]] virtual bool accepts(const Item& /*item*/) const { return true; }

  std::unique_ptr<stored_item<Item>> carried;
};

template <std::move_constructible Item>
class put_operation final : public operation_of<put_operation<Item>, store_operation<Item>> {
 public:
  put_operation(store_state<Item>& into, Item&& item) : put_operation::operation_of(into) {
    this->carried = std::make_unique<stored_item<Item>>(std::move(item));
  }

  static void take() {}
  void run(process_scheduler& scheduler) override {
    this->run_after(scheduler, [&] { this->state().serve_gets(scheduler); });
  }
  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& /*scheduler*/) const override {
    return concat("room in ", this->state().title());
  }

 private:
  void join_queue() override { this->state().putters.push_back(*this); }
  void try_now(process_scheduler& scheduler) override { this->state().serve_puts(scheduler); }
};

struct accepts_any {
  template <class Item>
  bool operator()(const Item& /*item*/) const {
    return true;
  }
};

template <std::move_constructible Item, std::predicate<const Item&> Filter>
class get_operation final : public operation_of<get_operation<Item, Filter>, store_operation<Item>> {
 public:
  get_operation(store_state<Item>& from, Filter filter)
      : get_operation::operation_of(from), filter_(std::move(filter)) {}

  Item take() { return std::move(std::exchange(this->carried, nullptr)->item); }
  void run(process_scheduler& scheduler) override {
    this->run_after(scheduler, [&] { this->state().serve_puts(scheduler); });
  }

  /// Another process may be running, so an exception ends the run.
  [[nodiscard]] bool accepts(const Item& item) const override {
    try {
      return filter_(item);
    } catch (...) {
      active_scope->report(std::current_exception());
      return false;
    }
  }

  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& /*scheduler*/) const override {
    return concat(std::same_as<Filter, accepts_any> ? "an item" : "a matching item", " from ", this->state().title());
  }

 private:
  void join_queue() override { this->state().getters.push_back(*this); }
  void try_now(process_scheduler& scheduler) override { this->state().serve_gets(scheduler); }

  void leave(process_scheduler* running, bool was_fulfilled) override {
    if (was_fulfilled && running != nullptr) this->state().add(std::move(this->carried), running);
  }

  [[no_unique_address]] Filter filter_;
};

}  // namespace detail

/// Items that processes of one LP put and get, first in and first out.
///
/// Make it a member of the LP, or a local of a process. It belongs to the LP that made it, or else that first uses it,
/// and its use by another is an `lp_error`. It can be moved, but not copied.
template <std::move_constructible Item>
class store {
  using state = detail::store_state<Item>;

 public:
  /// An empty store with no bound.
  store() : store(state::unbounded) {}

  /// An empty store with no bound. If the model has declared `name` by `basic_model::add_monitor`, it keeps statistics.
  explicit store(std::string name) : store(state::unbounded, std::move(name)) {}

  /// An empty store with room for `capacity` items. If the model has declared `name` by `basic_model::add_monitor`, it
  /// keeps statistics. Throws `error` if the capacity is below 1.
  template <std::integral Count>
  explicit store(Count capacity, std::string name = "")
      : state_(std::in_place, std::cmp_less(capacity, 0) ? 0 : static_cast<std::size_t>(capacity), std::move(name)) {}

  /// `co_await put(item)` waits for room, and adds the item. It is moved from at the call. Under GCC 12, a plain struct
  /// with a member such as a `std::string` does not compile here: name it, and pass it without `std::move`.
  [[nodiscard("pdes: await this, or call try_put")]] auto put(Item&& item) const {
    detail::refuse_miscompiled_temporary<Item, std::is_aggregate_v<Item>>();
    return detail::put_operation<Item>(*state_, std::move(item));
  }

  /// `co_await put(item)` waits for room, and adds a copy of the item that is made at the call.
  [[nodiscard("pdes: await this, or call try_put")]] auto put(const Item& item) const {
    return detail::put_operation<Item>(*state_, Item(item));
  }

  /// `co_await get()` removes and gives the oldest item, or waits for one. With a `filter` it takes the oldest for
  /// which `filter(item)` is true, and lets later gets pass while there is none. A filter must depend on the item
  /// alone, and if it throws the run ends.
  template <std::predicate<const Item&> Filter = detail::accepts_any>
  [[nodiscard("pdes: await this")]] auto get(Filter&& filter = {}) const {
    detail::refuse_miscompiled_temporary<Filter, true>();
    return detail::get_operation<Item, std::decay_t<Filter>>(*state_, std::forward<Filter>(filter));
  }

  /// Adds an item without waiting, so a handler may call it. Puts that wait go first. Returns false if there is no
  /// room, and the item is then left as it was.
  template <std::convertible_to<Item> Source = Item>
  bool try_put(Source&& item) {
    detail::process_scheduler* const running = state_->scheduler_if_bound();
    if (running != nullptr) state_->serve_puts(*running);
    if (size() >= capacity()) return false;
    state_->add(std::make_unique<detail::stored_item<Item>>(Item(std::forward<Source>(item))), running);
    if (running != nullptr) state_->serve_soon(*running);
    return true;
  }

  /// Removes and returns the oldest item that `filter` accepts, or nothing if there is none. It does not wait, so a
  /// handler may call it. Gets that wait go first.
  template <std::predicate<const Item&> Filter = detail::accepts_any>
  std::optional<Item> try_get(const Filter& filter = {}) {
    detail::process_scheduler* const running = state_->scheduler_if_bound();
    if (running != nullptr) state_->serve_gets(*running);
    const auto taken = state_->remove_if(filter, running);
    if (running != nullptr && taken) state_->serve_soon(*running);
    return taken ? std::optional<Item>(std::move(taken->item)) : std::nullopt;
  }

  /// The number of items that it has room for, or `SIZE_MAX` if it has no bound.
  [[nodiscard]] std::size_t capacity() const { return state_->capacity; }

  /// The number of items in it. It may be above the capacity for a while, after a withdrawn get has given one back.
  [[nodiscard]] std::size_t size() const { return state_->size; }

  /// The number of puts and gets that wait.
  [[nodiscard]] std::size_t queue_length() const { return state_->waiters; }

 private:
  detail::facility_owner<state> state_;
};

}  // namespace pdes
