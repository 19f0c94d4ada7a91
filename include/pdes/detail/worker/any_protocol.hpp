#pragma once

#include <cstddef>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/sync/concept.hpp>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// A `sync::protocol` with its type erased and its optional members filled in, so that workers are compiled once for
/// all protocols.
class alignas(2 * cache_line) any_protocol : public polymorphic_base {
 public:
  virtual sync::time_limits limits(sync::worker_port& port) = 0;
  virtual void on_resume(sync::worker_port& port) = 0;
  virtual bool after_quantum(sync::worker_port& port) = 0;
  virtual void on_message(sync::worker_port& port, std::size_t from, std::string_view bytes) = 0;
  virtual moment lead_bound(sync::worker_port& port, const gvt::bounds& round) = 0;
  virtual void on_round(sync::worker_port& port, const gvt::bounds& round) = 0;
};

template <sync::protocol Protocol>
class erased_protocol final : public any_protocol {
 public:
  explicit erased_protocol(Protocol made) : protocol_(std::move(made)) {}

  sync::time_limits limits(sync::worker_port& port) override { return protocol_.limits(port); }

  void on_resume([[maybe_unused]] sync::worker_port& port) override {
    if constexpr (hears_resume<Protocol>) protocol_.on_resume(port);
  }

  bool after_quantum([[maybe_unused]] sync::worker_port& port) override {
    if constexpr (hears_quanta<Protocol>) {
      return protocol_.after_quantum(port);
    } else {
      return false;
    }
  }

  void on_message([[maybe_unused]] sync::worker_port& port, [[maybe_unused]] std::size_t from,
                  [[maybe_unused]] std::string_view bytes) override {
    if constexpr (hears_messages<Protocol>) {
      protocol_.on_message(port, from, bytes);
    } else {
      throw error("the protocol has sent a control message, but has no `on_message`");
    }
  }

  moment lead_bound([[maybe_unused]] sync::worker_port& port, const gvt::bounds& round) override {
    if constexpr (gives_lead_bound<Protocol>) {
      return protocol_.lead_bound(port, round);
    } else {
      return round.safe;
    }
  }

  void on_round([[maybe_unused]] sync::worker_port& port, [[maybe_unused]] const gvt::bounds& round) override {
    if constexpr (hears_rounds<Protocol>) protocol_.on_round(port, round);
  }

 private:
  Protocol protocol_;
};

template <sync::protocol Protocol>
std::unique_ptr<any_protocol> erase_type(Protocol made) {
  return std::unique_ptr<any_protocol>(new erased_protocol<Protocol>(std::move(made)));
}

using protocol_maker = function_ref<std::unique_ptr<any_protocol>(sync::worker_port&)>;

}  // namespace pdes::detail
