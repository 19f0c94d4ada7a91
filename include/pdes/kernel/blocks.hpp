// A released path, which only forwards.
#pragma once

#include <pdes/pdes.hpp>
