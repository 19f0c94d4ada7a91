find_package(doctest 2.4 CONFIG REQUIRED)

# The kernel is slow to compile. So the files of a group are compiled as one and share their instantiations, and the
# tests are optimised only lightly; the examples cover the fully optimised code.
set(groups differential scripted processes_and_state plain)
set(differential differential/differential.cpp differential/anchored.cpp differential/engines.cpp)
set(scripted
  support/script.cpp simulation.cpp own_policies.cpp manual.cpp manual_statistics.cpp balance/strategies.cpp
  gvt/algorithms.cpp kernel/changes.cpp kernel/errors.cpp kernel/memory.cpp kernel/pauses.cpp kernel/protocols.cpp layout/changes.cpp
  manual_graphs.cpp model/graphs.cpp model/payloads.cpp model/rules.cpp model/statistics.cpp model/timers.cpp analysis/experiments.cpp
  observe/event_trace.cpp observe/recorder.cpp queue/queues.cpp recovery/policies.cpp transport/simulated.cpp
  transport/threads.cpp storage/checkpoints.cpp storage/out_of_core.cpp)
set(processes_and_state
  model/facilities.cpp model/processes.cpp model/queueing_theory.cpp model/simpy_twins.cpp
  model/serialization.cpp recovery/adaptive.cpp recovery/awkward_state.cpp storage/versions.cpp)
set(plain
  main.cpp analysis/programs.cpp analysis/statistics.cpp cli/config_file.cpp cli/failures.cpp cli/flags.cpp
  cli/launcher.cpp cli/studies.cpp cli/summary.cpp core/basics.cpp core/cgroup.cpp core/exact_sum.cpp
  core/pairing_heap.cpp core/portable_math.cpp core/random.cpp
  core/spreadsheet_errors.cpp examples/circuit.cpp examples/papers.cpp examples/phold.cpp kernel/parts.cpp layout/search.cpp
  placement/block.cpp placement/by_links.cpp placement/flags.cpp placement/metis.cpp storage/flags.cpp storage/folder_lock.cpp
  placement/directory.cpp storage/parts.cpp transport/gateway.cpp window/adaptive.cpp)

set(suites differential storage kernel layout model graphs processes balance analysis core gvt observe queue recovery serialization simulation transport trigger window)
if(TARGET phold)
  list(APPEND suites examples storage_flags report cli placement)
endif()
if(TARGET dragonfly)
  list(APPEND suites models studies browser)
endif()

if(TARGET pdes::input)
  list(APPEND plain input/graph_files.cpp input/tables.cpp)
  list(APPEND suites input)
endif()
if(TARGET network)
  list(APPEND plain examples/graphs.cpp)
  list(APPEND suites graph_examples)
endif()

if(TARGET pdes::mpi)
  list(APPEND scripted cluster/many_ranks.cpp cluster/ranks.cpp cluster/scale.cpp)
  list(APPEND plain support/ranks.cpp cluster/mpirun.cpp)
  list(APPEND suites cluster scale)
  # Open MPI itself is not clean under the sanitizers, so those see only the loopback ranks.
  if(NOT PDES_SANITIZERS)
    list(APPEND suites mpirun two_hosts)
    add_executable(own_mpi cluster/own_mpi.cpp)
    target_link_libraries(own_mpi PRIVATE pdes_program_settings pdes::mpi)
    target_compile_options(own_mpi PRIVATE $<$<CONFIG:Release>:-O0>)
  endif()
endif()

if(TARGET virtual_mpi AND TARGET mpi_compilers)
  list(APPEND plain virtual_mpi/runs.cpp)
  list(APPEND suites virtual_mpi)
  pdes_add_virtual_mpi_program(virtual_mpi_semantics virtual_mpi/programs/semantics.c)
  pdes_add_virtual_mpi_program(virtual_mpi_lacking EXCLUDE_FROM_ALL virtual_mpi/programs/lacking.c)
  add_test(NAME link_fail COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target virtual_mpi_lacking)
  set_tests_properties(link_fail PROPERTIES PASS_REGULAR_EXPRESSION "undefined [^\n]*MPI_Ibarrier")
endif()

# ThreadSanitizer is slow to build and to run. So it leaves out the tests of single parts and of the examples, and the
# manual's models, whose threads do nothing that those of the other tests do not.
if(PDES_SANITIZERS STREQUAL "thread")
  list(FILTER scripted EXCLUDE REGEX "^(manual|queue/)")
  list(FILTER processes_and_state INCLUDE REGEX "processes|adaptive")
  list(FILTER plain INCLUDE REGEX "^(main|support/|transport/|kernel/|storage/parts)")
  list(REMOVE_ITEM suites core input queue serialization window)
  # None of the rest reads flags.
  set_source_files_properties(${PROJECT_SOURCE_DIR}/include/pdes/src/cli.cpp TARGET_DIRECTORY ${compiled_cli}
                              PROPERTIES HEADER_FILE_ONLY ON)
endif()

# A program for each release, which `.ci/run released` builds and runs. It is header-only, as a user's is by default.
add_executable(released_33a34a2 EXCLUDE_FROM_ALL released/33a34a2.cpp)
target_link_libraries(released_33a34a2 PRIVATE pdes_program_settings pdes::cli)
target_compile_options(released_33a34a2 PRIVATE $<$<CONFIG:Release>:-O0>)

add_executable(pdes_test support/faults.cpp)
set_target_properties(pdes_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(group IN LISTS groups)
  target_sources(pdes_test PRIVATE ${${group}})
  set_source_files_properties(${${group}} PROPERTIES UNITY_GROUP ${group})
endforeach()
target_link_libraries(pdes_test PRIVATE ${compiled_cli} doctest::doctest $<TARGET_NAME_IF_EXISTS:pdes::input>)
target_compile_options(pdes_test PRIVATE $<$<CONFIG:Release>:-Og>)
# The linker keeps the first copy of an inline function. Let that be the library's, which is fully optimised.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(pdes_test PRIVATE LINKER:--whole-archive $<TARGET_FILE:${compiled_cli}> LINKER:--no-whole-archive)
endif()
# Checks on each use of a pointer double the time to compile. The examples keep them, and AddressSanitizer still sees a
# null pointer or an overrun here.
if(PDES_SANITIZERS MATCHES "undefined" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_library(fewer_checks INTERFACE) # A library's options come after those that turn the checks on.
  target_compile_options(fewer_checks INTERFACE -fno-sanitize=null,alignment,vptr,pointer-overflow,object-size
                                                --param=asan-instrumentation-with-call-threshold=0)
  target_link_libraries(pdes_test PRIVATE pdes_program_settings fewer_checks)
endif()
target_compile_definitions(pdes_test PRIVATE
  DOCTEST_CONFIG_SUPER_FAST_ASSERTS PDES_EXAMPLES="${PROJECT_BINARY_DIR}/examples"
  PDES_TESTS="${CMAKE_CURRENT_BINARY_DIR}" PDES_SOURCES="${CMAKE_CURRENT_SOURCE_DIR}"
  PDES_TWO_HOSTS="${CMAKE_CURRENT_SOURCE_DIR}/two-hosts")

set(timeout 300)
if(PDES_SANITIZERS)
  set(timeout 1500)
endif()
foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND pdes_test --test-suite=${suite})
  set_tests_properties(${suite} PROPERTIES TIMEOUT ${timeout} FAIL_REGULAR_EXPRESSION "test cases: +0 "
                                           SKIP_REGULAR_EXPRESSION "MESSAGE: skipped")
endforeach()

# The longest begin first, so that no core is idle at the end.
foreach(suite IN ITEMS differential cluster)
  if(TEST ${suite})
    set_tests_properties(${suite} PROPERTIES COST 100)
  endif()
endforeach()

# Open MPI waits by yielding, which is many times slower beside another test.
foreach(suite IN ITEMS mpirun two_hosts)
  if(TEST ${suite})
    set_tests_properties(${suite} PROPERTIES RUN_SERIAL ON)
  endif()
endforeach()

if(NOT PDES_SANITIZERS)
  add_test(NAME layers COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/layers.cmake)
  add_test(NAME listings COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/listings.cmake)
  set(includes $<TARGET_PROPERTY:pdes_program_settings,INTERFACE_INCLUDE_DIRECTORIES>)
  foreach(name IN ITEMS handlers models policies processes sends)
    add_test(NAME compile_fail.${name}
             COMMAND ${CMAKE_COMMAND} -DCOMPILER=${CMAKE_CXX_COMPILER} "-DFLAGS=-I$<JOIN:$<FILTER:${includes},EXCLUDE,^$>,;-I>"
                     -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/compile_fail/${name}.cpp
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/compile_fail/check.cmake)
  endforeach()
endif()
