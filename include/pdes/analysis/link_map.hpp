#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <vector>

namespace pdes::analysis {

/// A graph for a report to draw, with each link coloured by a value. Give it to `cli::model_results::add_map`, or put
/// it in `report_notes::maps`. Only the 20,000 links with the greatest values are drawn.
struct link_map {
  /// A node of the map. One with no position is drawn amid its neighbours. If none has one, they lie on a circle.
  struct place {
    std::string name;  ///< The text that labels it.
    /// Its position from left to right, or NaN for none. It is taken as a longitude if all positions could be
    /// longitudes and latitudes.
    double x = std::numeric_limits<double>::quiet_NaN();
    double y = std::numeric_limits<double>::quiet_NaN();  ///< Its position from bottom to top, or its latitude.
  };

  /// A line between two places. The report throws `error` if an end or the value is out of range.
  struct link {
    std::size_t from;  ///< The index of one end in `places`.
    std::size_t to;    ///< The index of the other end.
    double value;      ///< What decides its colour. It must be finite and not negative.
  };

  std::string quantity;         ///< What the values are, for the heading "Map of ...".
  std::vector<place> places{};  ///< The nodes. With none, no map is drawn.
  std::vector<link> links{};    ///< The links, in any order.
};

}  // namespace pdes::analysis
