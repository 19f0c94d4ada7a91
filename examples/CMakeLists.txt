# Models have no threads of their own, so ThreadSanitizer sees the tests alone. AddressSanitizer sees the examples that
# read or write files.
if(PDES_SANITIZERS STREQUAL "thread")
  return()
endif()

# A default input is compiled in, so that its program runs from any folder.
function(embed program file)
  file(READ ${program}/${file} text)
  string(MAKE_C_IDENTIFIER ${file} name)
  file(CONFIGURE OUTPUT generated/${file}.hpp @ONLY
       CONTENT "#pragma once\ninline constexpr const char* @name@ = R\"text(@text@)text\";\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${program}/${file})
  target_include_directories(${program} SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
endfunction()

add_executable(hello hello/main.cpp)
target_link_libraries(hello PRIVATE pdes_program_settings)
set(names phold circuit internet)
if(NOT PDES_SANITIZERS)
  list(APPEND names dragonfly traffic pcs epidemic queueing clinic)
endif()
foreach(name IN LISTS names)
  pdes_add_own_program(${name} ${name}/main.cpp)
endforeach()
if(TARGET pdes::input AND NOT PDES_SANITIZERS)
  foreach(name IN ITEMS network contacts)
    pdes_add_own_program(${name} ${name}/main.cpp)
    target_link_libraries(${name} PRIVATE pdes::input)
  endforeach()
  embed(network island.gml)
endif()
embed(circuit accumulator.bench)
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
