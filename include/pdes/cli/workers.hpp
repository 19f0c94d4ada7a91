// The half of a separate compilation that holds the workers and the features. See <pdes/src/workers.cpp>.
#pragma once

#include <pdes/checkpoint/detail/checkpointer.hpp>
#include <pdes/cli/policies.hpp>
#include <pdes/sync/detail/paging/paged_factory.hpp>

#ifdef PDES_SEPARATE_COMPILATION
PDES_SHARED_INSTANTIATIONS()
#endif
