#pragma once

#include <cstdint>
#include <ostream>
#include <pdes/core/time.hpp>
#include <string>

namespace pdes::observe {

enum class trace_format : std::uint8_t {
  csv,
  perfetto,  ///< The JSON array of the Trace Event Format, which chrome://tracing opens too.
};

/// Which committed events `simulation::trace` writes, and where. They come in the event order, on every layout.
struct event_trace {
  /// Written on rank 0, on the calling thread. It must last until the simulation finishes or is destroyed, which closes
  /// a JSON array.
  std::ostream* out = nullptr;
  trace_format format = trace_format::csv;
  /// The receivers, as in `router,server[3],client[0-9],17,20-29`. A bare number is an id. Empty means all.
  std::string lps{};
  double from = 0, until = never<double>;  ///< Without the latter.
};

}  // namespace pdes::observe
