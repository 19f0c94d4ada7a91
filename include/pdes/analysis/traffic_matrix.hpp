#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace pdes::analysis {

/// How much the numbered parties of a model have sent to each other, for a report to draw.
struct traffic_matrix {
  std::string party, unit;  ///< Such as "rank" and "bytes".
  std::size_t parties = 0;
  std::size_t group_size = 1;                  ///< So many parties in a row count as one.
  std::vector<std::vector<double>> amounts{};  ///< By the sender's group, and then the receiver's.
};

}  // namespace pdes::analysis
