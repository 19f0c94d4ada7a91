#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace pdes::analysis {

/// How much the numbered parties of a model have sent to each other, for a report to draw. Give it to
/// `cli::model_results::add_traffic`, or put it in `report_notes::traffic`.
struct traffic_matrix {
  std::string party;           ///< What a party is, in the singular, such as "rank".
  std::string unit;            ///< What the amounts count, in the plural, such as "bytes".
  std::size_t parties = 0;     ///< The number of parties.
  std::size_t group_size = 1;  ///< How many consecutive parties share a row and a column of `amounts`.
  /// What was sent, by the sender's group and then the receiver's. The report throws `error` if it is not square.
  std::vector<std::vector<double>> amounts{};
};

}  // namespace pdes::analysis
