#pragma once

#include <cstdint>
#include <ostream>
#include <pdes/core/time.hpp>
#include <string>

namespace pdes::observe {

/// The file format of an `event_trace`.
enum class trace_format : std::uint8_t {
  csv,       ///< A heading, and then a row for each event with its time, type, receiver and sender.
  perfetto,  ///< The JSON array of the Trace Event Format, which Perfetto and `chrome://tracing` open.
};

/// Which committed events `simulation::trace` writes, and where. They come in the event order, on every layout.
struct event_trace {
  /// The stream that gets the trace, on rank 0 and on the calling thread. Null there is a `setup_error`. It must last
  /// until the simulation finishes or is destroyed, which closes a JSON array.
  std::ostream* out = nullptr;
  trace_format format = trace_format::csv;  ///< How the events are written.
  /// The receivers whose events are traced, as in `router,server[3],client[0-9],17,20-29`. A bare number is an id.
  /// Empty means all.
  std::string lps{};
  double from = 0;               ///< The least virtual time that is traced, 0 or more.
  double until = never<double>;  ///< Only events before this time are traced. It must be later than `from`.
};

}  // namespace pdes::observe
