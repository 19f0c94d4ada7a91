// A released path, which only forwards.
#pragma once

#include <pdes/model/detail/workspace.hpp>
