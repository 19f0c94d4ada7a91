// A released path, which only forwards.
#pragma once

#include <pdes/gvt/detail/butterfly_reduction.hpp>
