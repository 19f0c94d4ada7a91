// A released path, which only forwards.
#pragma once

#include <pdes/pdes.hpp>
#include <pdes/transport/rank_tuning.hpp>
