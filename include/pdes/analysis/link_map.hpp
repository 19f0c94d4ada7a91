#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <vector>

namespace pdes::analysis {

/// A graph for a report to draw, with each link coloured by a value that is not negative.
struct link_map {
  /// One with no position is drawn amid its neighbours. If none has one, they lie on a circle.
  struct place {
    std::string name;
    double x = std::numeric_limits<double>::quiet_NaN(), y = x;  ///< Longitude and latitude, if all could be.
  };

  struct link {
    std::size_t from, to;  ///< Among the places.
    double value;
  };

  std::string quantity;  ///< What the values are.
  std::vector<place> places{};
  std::vector<link> links{};
};

}  // namespace pdes::analysis
