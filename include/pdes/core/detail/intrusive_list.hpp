#pragma once

#include <pdes/core/detail/bases.hpp>
#include <utility>

namespace pdes::detail {

/// The base of an item that is in at most one list with this `Tag`. It leaves that as it is destroyed, and a move takes
/// over its place.
template <class Tag>
class list_node {
 public:
  // NOLINTBEGIN(bugprone-crtp-constructor-accessibility): a list has one for its head
  list_node() = default;
  list_node(const list_node&) = delete;
  list_node(list_node&& other) noexcept { take_place_of(other); }
  // NOLINTEND(bugprone-crtp-constructor-accessibility)
  list_node& operator=(const list_node&) = delete;
  list_node& operator=(list_node&& other) noexcept {
    unlink();
    take_place_of(other);
    return *this;
  }
  ~list_node() { unlink(); }

  [[nodiscard]] bool is_linked() const { return next_ != nullptr; }

  void unlink() {
    if (next_ == nullptr) return;
    previous_->next_ = next_;
    std::exchange(next_, nullptr)->previous_ = previous_;
  }

 private:
  template <class Item, class ItsTag>
  friend class intrusive_list;

  void link_before(list_node& place) {
    previous_ = std::exchange(place.previous_, this);
    previous_->next_ = this;
    next_ = &place;
  }

  void take_place_of(list_node& other) {
    if (other.is_linked()) link_before(other);
    other.unlink();
  }

  list_node* previous_ = nullptr;
  list_node* next_ = nullptr;
};

/// A ring through items that it does not own, so nothing is allocated. It must be empty when it is destroyed.
template <class Item, class Tag = Item>
class intrusive_list : immovable {
  using node = list_node<Tag>;

 public:
  intrusive_list() { head_.previous_ = head_.next_ = &head_; }

  [[nodiscard]] bool empty() const { return head_.next_ == &head_; }
  void push_back(Item& added) { static_cast<node&>(added).link_before(head_); }

  /// A null `place` is the end.
  void insert_before(Item* place, Item& added) {
    static_cast<node&>(added).link_before(place != nullptr ? *place : head_);
  }

  // These give null past the end.
  [[nodiscard]] Item* first() const { return item_at(head_.next_); }
  [[nodiscard]] Item* after(const Item& item) const { return item_at(static_cast<const node&>(item).next_); }

  /// Moves the other's items to its end.
  void take_all(intrusive_list& other) {
    if (other.empty()) return;
    other.head_.next_->previous_ = head_.previous_;
    head_.previous_->next_ = std::exchange(other.head_.next_, &other.head_);
    head_.previous_ = std::exchange(other.head_.previous_, &other.head_);
    head_.previous_->next_ = &head_;
  }

  Item* pop_front() {
    node* const taken = head_.next_;
    if (taken == &head_) return nullptr;
    taken->unlink();
    return static_cast<Item*>(taken);
  }

 private:
  [[nodiscard]] Item* item_at(node* place) const { return place == &head_ ? nullptr : static_cast<Item*>(place); }

  node head_;
};

}  // namespace pdes::detail
