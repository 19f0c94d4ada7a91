#include <sstream>

#include "../support/layouts.hpp"
#include "../support/standard_error.hpp"
#include "plain_types.hpp"

namespace versions_test {
namespace {

using namespace support;
using pdes::checkpoint::files;

std::string output_of(layout how, double end, const files& chosen = {}) {
  std::ostringstream output;
  how.checkpoints = chosen;
  using protocols = pdes::one_of<pdes::sync::sequential, pdes::sync::out_of_core>;
  start<protocols>(plain_types::make_model(), how, {.end = end, .output = &output}).run();
  return output.str();
}

TEST_SUITE("storage") {
  TEST_CASE("plain types with a serialize, and hash containers, come back from disk as they were") {
    const std::string whole = output_of({}, 30);
    const std::string later = whole.substr(output_of({}, 10).size());
    plain_types::hop::loads = 0;
    CHECK(output_of({"out-of-core", 2}, 30) == whole);
    CHECK(plain_types::hop::loads > 0);

    const folder place;
    output_of({}, 10, {place.path()});
    plain_types::hop::loads = 0;
    CHECK(output_of({}, 30, {.resume_from = place.path()}) == later);
    CHECK(plain_types::hop::loads == 6);  // Three LPs, and three events.

    const std::string warnings = standard_error_of([&] {
      for (const layout& how : {layout{}, layout{"out-of-core", 2}})
        CHECK(output_of(how, 30, {.resume_from = PDES_SOURCES "/storage/version-1-plain"}) == later);
    });
    CHECK_CONTAINS(warnings, "is of version 1, and cannot show whether the parameters are the same");
    CHECK(std::ranges::count(warnings, '\n') == 1);
  }
}

}  // namespace
}  // namespace versions_test
