// Resources, stores, containers, conditions and waits for several things. Their names are common words, so a program
// has them only if it includes this.
#pragma once

#include <pdes/model/condition.hpp>
#include <pdes/model/container.hpp>
#include <pdes/model/resource.hpp>
#include <pdes/model/store.hpp>
#include <pdes/model/waits.hpp>
#include <pdes/pdes.hpp>

namespace pdes {

/// The usual name of `process_interrupt`, which an interrupted process catches.
using interrupted = process_interrupt;

namespace detail {

inline const bool has_begun_to_refuse_dropped_tasks = refuses_dropped_tasks = true;

}  // namespace detail
}  // namespace pdes
