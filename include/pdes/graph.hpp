// Models on graphs. It comes with <pdes/pdes.hpp> or <pdes/cli.hpp>, which leave out its common names.
#pragma once

#include <pdes/model/detail/graph/graph_binding.hpp>
#include <pdes/model/graph.hpp>
#include <pdes/placement/detail/links_of_graph.hpp>
#include <pdes/simulation.hpp>
