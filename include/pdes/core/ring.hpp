// A released path, which only forwards.
#pragma once

#include <pdes/core/detail/ring.hpp>
