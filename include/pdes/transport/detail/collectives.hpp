#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <new>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/transport/concept.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// An exception, and the place in the event order at which it arose.
struct failure {
  event_key key;
  std::exception_ptr error;
};

/// Things that must be the same on every rank, each with its name.
using named_values = std::vector<std::pair<std::string, std::string>>;

/// What the ranks decide together while no worker runs. Every rank makes the same calls, in the same order.
class collectives {
 public:
  /// With no peers, this process decides alone.
  explicit collectives(transport::communicator* peers = nullptr) : peers_(peers) {}

  [[nodiscard]] std::size_t rank() const { return peers_ != nullptr ? peers_->rank() : 0; }
  [[nodiscard]] std::size_t size() const { return peers_ != nullptr ? peers_->size() : 1; }

  [[nodiscard]] std::vector<std::string> all_gather(std::string mine) const {
    return size() > 1 ? peers_->gather(mine, true) : alone(std::move(mine));
  }

  /// Empty except on rank 0.
  [[nodiscard]] std::vector<std::string> gather(std::string mine) const {
    return size() > 1 ? peers_->gather(mine, false) : alone(std::move(mine));
  }

  [[nodiscard]] std::vector<std::string> exchange(std::vector<std::string> buffers) const {
    if (size() == 1) return buffers;
    return peers_->exchange(buffers);
  }

  /// Every rank's items, in the order of the ranks.
  template <plain_data Item>
  [[nodiscard]] std::vector<Item> concatenate(const std::vector<Item>& mine) const {
    std::string told;
    for (const Item& each : mine) told += bytes_of(each);
    std::vector<Item> all;
    for (const std::string& theirs : all_gather(std::move(told))) {
      for (byte_reader next(theirs); !next.rest().empty();) all.push_back(next.take<Item>());
    }
    return all;
  }

  /// `combine` is associative. All ranks get the same bits.
  template <plain_data Value, std::invocable<Value, Value> Combine>
  [[nodiscard]] Value reduce(const Value& mine, Combine combine) const {
    const auto value = [](const std::string& bytes) { return byte_reader(bytes).take<Value>(); };
    return value(fold(std::string(bytes_of(mine)), [&](const std::string& a, const std::string& b) {
      return std::string(bytes_of(static_cast<Value>(combine(value(a), value(b)))));
    }));
  }

  /// What the first rank says that says anything.
  [[nodiscard]] std::string first_nonempty(const std::string& mine) const {
    return fold(mine, [](const std::string& a, const std::string& b) { return a.empty() ? b : a; });
  }

  /// The first failure of any rank. On the others, its exception is a copy.
  [[nodiscard, gnu::cold, gnu::noinline]] std::optional<failure> earliest(std::optional<failure> mine) const {
    if (size() == 1) return mine;
    const std::string told = mine ? describe(*mine) : std::string();
    const std::string first = fold(told, [](const std::string& a, const std::string& b) {
      return a.empty() || (!b.empty() && byte_reader(b).take<event_key>() < byte_reader(a).take<event_key>()) ? b : a;
    });
    return first == told ? mine : rebuild(first);
  }

  /// Runs `action`. If that throws on any rank, this throws on all.
  template <std::invocable Action>
  void throw_on_all(Action action) const {
    std::optional<failure> mine;
    try {
      action();
    } catch (...) {
      mine = {{}, std::current_exception()};
    }
    if (const std::optional<failure> first = earliest(mine)) std::rethrow_exception(first->error);
  }

  [[gnu::cold, gnu::noinline]] void require_same(const named_values& mine) const {
    if (size() == 1) return;
    std::string claims;
    for (const auto& fact : mine) append_field(claims, concat(fact.first, " ", fact.second));
    std::string told;
    append_field(told, peers_->name());
    told += claims;
    const std::string first = first_nonempty(rank() == 0 ? told : "");
    byte_reader theirs(first);
    theirs.take_field();
    const std::string dissent = first_nonempty(theirs.rest() == claims ? "" : told);
    if (!dissent.empty()) compare(byte_reader(first), byte_reader(dissent));
  }

 private:
  enum class error_kind : std::uint8_t { other, setup, memory, lp, transfer };

  struct heading {
    event_key key;
    double time = 0;
    error_kind kind = error_kind::other;
  };

  struct transfer_heading {
    lp_id lp;
    moment when;
    transfer_error::step failed_step;
  };

  [[nodiscard]] std::string fold(const std::string& mine, const transport::communicator::combiner& combine) const {
    return size() > 1 ? peers_->fold(mine, combine) : mine;
  }

  static std::vector<std::string> alone(std::string mine) {
    std::vector<std::string> all;
    all.push_back(std::move(mine));
    return all;
  }

  static void compare(byte_reader first, byte_reader other) {
    const std::string_view first_name = first.take_field();
    const std::string_view other_name = other.take_field();
    const auto next = [](byte_reader& from) { return from.rest().empty() ? "nothing more" : from.take_field(); };
    while (first.rest() != other.rest()) {
      const std::string_view ours = next(first);
      const std::string_view theirs = next(other);
      if (ours == theirs) continue;
      throw setup_error(concat("every rank must run the same simulation, but ", first_name, " has ", ours, ", and ",
                               other_name, " has ", theirs));
    }
  }

  [[nodiscard]] std::string describe(const failure& mine) const {
    const auto told = [&](error_kind kind, const char* what) {
      return concat(bytes_of(heading{mine.key, 0, kind}), what, " (", peers_->name(), ")");
    };
    try {
      std::rethrow_exception(mine.error);
    } catch (const lp_error& thrown) {
      return concat(bytes_of(heading{mine.key, thrown.time(), error_kind::lp}), bytes_of(thrown.lp()), thrown.what());
    } catch (const transfer_error& thrown) {
      return concat(bytes_of(heading{mine.key, 0, error_kind::transfer}),
                    bytes_of(transfer_heading{thrown.lp, thrown.when, thrown.failed_step}), thrown.what());
    } catch (const setup_error& thrown) {
      return told(error_kind::setup, thrown.what());
    } catch (const memory_error& thrown) {
      return told(error_kind::memory, thrown.what());
    } catch (const std::bad_alloc&) {
      return told(error_kind::memory, "out of memory; set a memory budget, or use more ranks");
    } catch (...) {
      return told(error_kind::other, current_message().c_str());
    }
  }

  static failure rebuild(std::string_view told) {
    byte_reader reader(told);
    const auto [key, time, kind] = reader.take<heading>();
    const lp_id lp = kind == error_kind::lp ? reader.take<lp_id>() : 0;
    const auto transfer = kind == error_kind::transfer ? reader.take<transfer_heading>() : transfer_heading{};
    const std::string message(reader.rest());
    if (kind == error_kind::setup) return {key, std::make_exception_ptr(setup_error(message))};
    if (kind == error_kind::memory) return {key, std::make_exception_ptr(memory_error(message))};
    if (kind == error_kind::other) return {key, std::make_exception_ptr(error(message))};
    try {
      throw error(message);
    } catch (const error&) {  // These must have a cause.
      if (kind == error_kind::transfer)
        return {key,
                std::make_exception_ptr(transfer_error(message, transfer.lp, transfer.when, transfer.failed_step))};
      return {key, std::make_exception_ptr(lp_error(message, lp, time))};
    }
  }

  transport::communicator* peers_;
};

}  // namespace pdes::detail
