#pragma once

// Runs out of core, and checkpoints. The component is `pdes::storage`.

#include <pdes/checkpoint/files.hpp>
#include <pdes/sync/out_of_core.hpp>
