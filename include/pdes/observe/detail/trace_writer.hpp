#pragma once

#include <bit>
#include <cstddef>
#include <ostream>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/core/error.hpp>
#include <pdes/observe/event_trace.hpp>
#include <span>
#include <string>
#include <unordered_set>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Writes events in one of the formats of a trace.
///
/// For Perfetto each LP type is a process, each LP a thread and each event an instant. A unit of real time is shown as
/// a second, and a tick as a nanosecond.
template <deferred = void>
class trace_writer : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  PDES_COLD trace_writer(const observe::event_trace& wanted, const lp_type_table& lps,
                         std::span<const std::type_info* const> events, bool is_ticks)
      : out_(*wanted.out),
        firsts_(lps.firsts),
        is_csv_(wanted.format == observe::trace_format::csv),
        is_ticks_(is_ticks) {
    for (const std::type_info* const each : lps.types) lp_types_.push_back(escaped(readable_name(*each)));
    for (const std::type_info* const each : events) event_types_.push_back(escaped(readable_name(*each)));
    out_ << (is_csv_ ? "time,depth,event,lp,lp_type,lp_index,sender,sender_type,sender_index\n" : "[");
    for (std::size_t type = 0; !is_csv_ && type < lp_types_.size(); ++type)
      add_object(
          concat(R"("ph":"M","name":"process_name","pid":)", type + 1, R"(,"args":{"name":")", lp_types_[type], "\"}"));
  }

  /// After `close` it does not use the stream. The format allows an array with no end, so a failure here does no harm.
  ~trace_writer() {
    if (is_array_open_ && out_ && out_.exceptions() == std::ios::goodbit) out_ << "\n]\n" << std::flush;
  }

  void close() {
    if (std::exchange(is_array_open_, false)) out_ << "\n]\n";
    flush();
  }

  void write(const event_key& event) {
    const std::string time = is_ticks_ ? concat(event.stamp) : concat(std::bit_cast<double>(event.stamp));
    if (!is_csv_) return write_instant(event, time);
    out_ << concat(time, ",", event.when().depth, ",\"", event_types_[event.type()], "\",",
                   columns_of(event.receiver()), ",", columns_of(event.sender()), "\n");
  }

  void flush() {
    if (!out_.flush()) throw error("the event trace could not be written; is the disk full, or the stream closed?");
  }

 private:
  /// For a string in double quotes.
  [[nodiscard]] std::string escaped(const std::string& name) const {
    std::string safe;
    for (const char each : name) {
      if (each == '"' || (each == '\\' && !is_csv_)) safe += is_csv_ ? '"' : '\\';
      safe += each;
    }
    return safe;
  }

  [[nodiscard]] std::string columns_of(lp_id lp) const {
    const std::size_t type = type_of(firsts_, lp);
    return concat(lp, ",\"", lp_types_[type], "\",", lp - firsts_[type]);
  }

  [[nodiscard]] std::string name_of(lp_id lp) const {
    const std::size_t type = type_of(firsts_, lp);
    return concat(lp_types_[type], "[", lp - firsts_[type], "]");
  }

  /// Thread 0 is the system's idle thread there, so the numbers begin with 1.
  void write_instant(const event_key& event, const std::string& time) {
    const lp_id lp = event.receiver();
    const std::string track = concat(R"("pid":)", type_of(firsts_, lp) + 1, R"(,"tid":)", lp + lp_types_.size() + 1);
    if (named_.insert(lp).second)
      add_object(concat(R"("ph":"M","name":"thread_name",)", track, R"(,"args":{"name":")", name_of(lp), "\"}"));
    const double microseconds =
        is_ticks_ ? static_cast<double>(event.stamp) / 1e3 : std::bit_cast<double>(event.stamp) * 1e6;
    add_object(concat(R"("ph":"i","s":"t","name":")", event_types_[event.type()], R"(","ts":)", fixed(microseconds, 3),
                      ",", track, R"(,"args":{"time":)", time, R"(,"depth":)", event.when().depth, R"(,"sender":")",
                      name_of(event.sender()), "\"}"));
  }

  void add_object(const std::string& members) {
    out_ << concat(std::exchange(has_objects_, true) ? ",\n{" : "\n{", members, "}");
  }

  std::ostream& out_;
  std::vector<lp_id> firsts_;
  std::vector<std::string> lp_types_, event_types_;
  std::unordered_set<lp_id> named_;
  bool is_csv_, is_ticks_, is_array_open_ = !is_csv_, has_objects_ = false;
};

}  // namespace pdes::detail
