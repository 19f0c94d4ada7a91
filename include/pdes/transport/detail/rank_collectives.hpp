#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <new>
#include <optional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <pdes/transport/detail/ranks/tree_communicator.hpp>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The operations of `collectives` on more than one rank. A user's communicator has only calls that involve every rank.
template <deferred = void>
class rank_operations {
 public:
  static collectives of(transport::communicator& ranks) {
    static constexpr collectives::operations all{&earliest,    &require_same, &combine, &gather,
                                                 &concatenate, &exchange,     &relay};
    return {ranks, all};
  }

 private:
  enum class error_kind : std::uint8_t { other, setup, memory, lp, transfer };

  struct header {
    event_key key;
    double time = 0;
    error_kind kind = error_kind::other;
  };

  struct transfer_header {
    lp_id lp;
    moment when;
    transfer_error::step failed_step;
  };

  PDES_COLD static std::optional<failure> earliest(transport::communicator& ranks, const std::optional<failure>& mine) {
    const std::string encoded = mine ? encode(*mine, ranks.name()) : std::string();
    const std::string first = ranks.fold(encoded, [](const std::string& a, const std::string& b) {
      return a.empty() || (!b.empty() && byte_reader(b).take<event_key>() < byte_reader(a).take<event_key>()) ? b : a;
    });
    return first == encoded ? mine : decode(first);
  }

  PDES_COLD static void require_same(transport::communicator& ranks, const named_values& mine) {
    std::string values;
    for (const auto& each : mine) append_field(values, concat(each.first, " ", each.second));
    std::string with_name;
    append_field(with_name, ranks.name());
    with_name += values;
    const std::string first = of(ranks).first_nonempty(ranks.rank() == 0 ? with_name : "");
    byte_reader theirs(first);
    theirs.take_field();
    const std::string different = of(ranks).first_nonempty(theirs.rest() == values ? "" : with_name);
    if (!different.empty()) compare(byte_reader(first), byte_reader(different));
  }

  PDES_COLD static void combine(transport::communicator& ranks, void* value, std::size_t bytes,
                                collectives::combiner add) {
    const auto fold = [add](std::string sum, const std::string& more) {
      add(sum.data(), more.data());
      return sum;
    };
    ranks.fold({static_cast<const char*>(value), bytes}, fold).copy(static_cast<char*>(value), bytes);
  }

  PDES_COLD static void gather(transport::communicator& ranks, const std::string& mine,
                               collectives::text_visitor visit) {
    auto* const tree = dynamic_cast<tree_communicator*>(&ranks);
    const std::vector<std::string> all = tree != nullptr ? tree->gather_nonempty(mine) : ranks.gather(mine, false);
    of(ranks).throw_on_all([&] {
      for (const std::string& each : all) visit(each);
    });
  }

  /// The tree takes any length, where Boost.MPI's reduction ends at 2 GiB.
  PDES_COLD static std::string concatenate(transport::communicator& ranks, const std::string& mine) {
    auto* const tree = dynamic_cast<tree_communicator*>(&ranks);
    return tree != nullptr ? tree->tree_communicator::fold(mine, std::plus<>()) : ranks.fold(mine, std::plus<>());
  }

  PDES_COLD static bytes_by_rank exchange(transport::communicator& ranks, bytes_by_rank outgoing,
                                          const std::set<std::size_t>* senders) {
    if (auto* const tree = dynamic_cast<tree_communicator*>(&ranks))
      return senders != nullptr ? tree->exchange_with(std::move(outgoing), *senders)
                                : tree->exchange_sparse(std::move(outgoing));
    std::vector<std::string> buffers(ranks.size());
    for (auto& [to, bytes] : outgoing) buffers.at(to) = std::move(bytes);
    buffers = ranks.exchange(buffers);
    bytes_by_rank arrived;
    for (std::size_t from = 0; from < buffers.size(); ++from) {
      if (!buffers[from].empty()) arrived[from] = std::move(buffers[from]);
    }
    return arrived;
  }

  PDES_COLD static std::string relay(transport::communicator& ranks, std::string value, collectives::relay_step step) {
    if (auto* const tree = dynamic_cast<tree_communicator*>(&ranks)) return tree->relay(std::move(value), step);
    for (std::size_t rank = 0; rank < ranks.size(); ++rank) {
      if (rank == ranks.rank()) step(value);
      value = of(ranks).first_nonempty(rank == ranks.rank() ? value : "");
    }
    return value;
  }

  PDES_COLD static void compare(byte_reader first, byte_reader other) {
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

  PDES_COLD static std::string encode(const failure& mine, const std::string& process) {
    const auto encoded = [&](error_kind kind, const char* what) {
      return concat(bytes_of(header{mine.key, 0, kind}), what, " (", process, ")");
    };
    try {
      std::rethrow_exception(mine.error);
    } catch (const lp_error& thrown) {
      return concat(bytes_of(header{mine.key, thrown.time(), error_kind::lp}), bytes_of(thrown.lp()), thrown.what());
    } catch (const transfer_error& thrown) {
      return concat(bytes_of(header{mine.key, 0, error_kind::transfer}),
                    bytes_of(transfer_header{thrown.lp, thrown.when, thrown.failed_step}), thrown.what());
    } catch (const setup_error& thrown) {
      return encoded(error_kind::setup, thrown.what());
    } catch (const memory_error& thrown) {
      return encoded(error_kind::memory, thrown.what());
    } catch (const std::bad_alloc&) {
      return encoded(error_kind::memory, "out of memory; set a memory budget, or use more ranks");
    } catch (...) {
      return encoded(error_kind::other, current_message().c_str());
    }
  }

  PDES_COLD static failure decode(std::string_view encoded) {
    byte_reader reader(encoded);
    const auto [key, time, kind] = reader.take<header>();
    const lp_id lp = kind == error_kind::lp ? reader.take<lp_id>() : 0;
    const auto transfer = kind == error_kind::transfer ? reader.take<transfer_header>() : transfer_header{};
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
};

/// With no communicator, those of a process alone.
template <deferred = void>
collectives collectives_of(transport::communicator* ranks) {
  return ranks != nullptr ? rank_operations<>::of(*ranks) : collectives();
}

}  // namespace pdes::detail
