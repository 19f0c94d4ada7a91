#pragma once

#include <utility>

namespace pdes::detail {

/// The base of an item that is in at most one `pairing_heap`, and does not move while it is.
struct heap_node {
  heap_node* child = nullptr;
  heap_node* next = nullptr;
  heap_node* previous = nullptr;  // The parent, for a first child.
};

/// A priority queue through items that it does not own (Fredman, Sedgewick, Sleator and Tarjan 1986). A push takes
/// constant time, and any item can be erased in logarithmic time on average. Items have `precedes(other)`.
template <class Item>
class pairing_heap {
 public:
  /// Null if it is empty.
  [[nodiscard]] Item* top() const { return static_cast<Item*>(root_); }
  [[nodiscard]] bool contains(const heap_node& item) const { return item.previous != nullptr || &item == root_; }

  void push(Item& added) { root_ = root_ != nullptr ? meld(root_, &added) : &added; }

  /// It is not empty.
  Item& pop() {
    heap_node* const first = std::exchange(root_, root_->child != nullptr ? meld_siblings(root_->child) : nullptr);
    first->child = nullptr;
    return static_cast<Item&>(*first);
  }

  void erase(heap_node& item) {
    if (&item == root_) return static_cast<void>(pop());
    (item.previous->child == &item ? item.previous->child : item.previous->next) = item.next;
    if (item.next != nullptr) item.next->previous = item.previous;
    if (item.child != nullptr) root_ = meld(root_, meld_siblings(item.child));
    item = {};
  }

 private:
  /// The result has no `previous` and no `next`.
  static heap_node* meld(heap_node* a, heap_node* b) {
    if (static_cast<Item*>(b)->precedes(*static_cast<Item*>(a))) std::swap(a, b);
    b->next = std::exchange(a->child, b);
    if (b->next != nullptr) b->next->previous = b;
    b->previous = a;
    a->previous = a->next = nullptr;
    return a;
  }

  /// In pairs from the first on, and then those from the last back.
  static heap_node* meld_siblings(heap_node* first) {
    heap_node* pairs = nullptr;
    while (first != nullptr) {
      heap_node* const second = first->next;
      heap_node* const pair =
          second != nullptr ? meld(std::exchange(first, second->next), second) : std::exchange(first, nullptr);
      pair->next = std::exchange(pairs, pair);
    }
    heap_node* all = std::exchange(pairs, pairs->next);
    all->previous = all->next = nullptr;
    while (pairs != nullptr) all = meld(std::exchange(pairs, pairs->next), all);
    return all;
  }

  heap_node* root_ = nullptr;
};

}  // namespace pdes::detail
