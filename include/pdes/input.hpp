// Readers of graphs and tables. It needs the component pdes::input.
#pragma once

#include <pdes/graph.hpp>
#include <pdes/input/graph_file.hpp>
#include <pdes/input/table.hpp>
