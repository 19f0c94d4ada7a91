// A released path, which only forwards.
#pragma once

#include <pdes/cli/model_results.hpp>
