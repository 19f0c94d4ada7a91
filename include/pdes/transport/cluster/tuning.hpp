// A released path, which only forwards.
#pragma once

#include <pdes/transport/rank_tuning.hpp>
