# Models have no threads of their own, so ThreadSanitizer sees the tests alone. AddressSanitizer sees the examples that
# read or write files.
if(PDES_SANITIZERS STREQUAL "thread")
  return()
endif()
add_executable(hello hello/main.cpp)
target_link_libraries(hello PRIVATE pdes_program_settings)
set(names phold circuit internet)
if(NOT PDES_SANITIZERS)
  list(APPEND names dragonfly traffic pcs epidemic queueing clinic)
endif()
foreach(name IN LISTS names)
  pdes_add_own_program(${name} ${name}/main.cpp)
endforeach()
add_executable(rollback_analysis rollback_analysis/main.cpp)
target_link_libraries(rollback_analysis PRIVATE ${compiled_cli})
target_compile_options(rollback_analysis PRIVATE $<$<CONFIG:Release>:-O1>)

# Debian's Boost.Context does not tell the sanitizers when it changes stacks.
find_package(Boost 1.74 CONFIG QUIET COMPONENTS context)
if(TARGET Boost::context AND NOT PDES_SANITIZERS)
  pdes_add_virtual_mpi_program(virtual_mpi virtual_mpi/programs/heat.c)
  pdes_add_virtual_mpi_program(virtual_mpi_barrier virtual_mpi/programs/barrier.c)
  pdes_add_virtual_mpi_program(virtual_mpi_ping virtual_mpi/programs/ping.c)
endif()

# The default netlist is compiled in, so that the program runs from any folder.
file(READ circuit/accumulator.bench netlist)
file(CONFIGURE OUTPUT generated/accumulator.bench.hpp @ONLY
     CONTENT "#pragma once\ninline constexpr const char* accumulator_bench = R\"bench(@netlist@)bench\";\n")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS circuit/accumulator.bench)
target_include_directories(circuit SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
