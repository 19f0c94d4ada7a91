# Adds pdes_compiled_cli: all of pdes::cli that depends on no model, with MPI and METIS if their components were found.
function(_pdes_compile_cli)
  if(TARGET pdes_compiled_cli)
    return()
  elseif(NOT TARGET pdes::cli)
    message(FATAL_ERROR "A pdes program needs the component cli: find_package(pdes REQUIRED COMPONENTS cli).")
  endif()
  file(GLOB sources ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/*.cpp)
  add_library(pdes_compiled_cli STATIC EXCLUDE_FROM_ALL ${sources})
  target_compile_definitions(pdes_compiled_cli PUBLIC PDES_CLI_SEPARATE)
  set_target_properties(pdes_compiled_cli PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  set_source_files_properties(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/cli.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
  target_link_libraries(pdes_compiled_cli PUBLIC pdes::cli $<TARGET_NAME_IF_EXISTS:pdes::mpi> $<TARGET_NAME_IF_EXISTS:pdes::metis>)
endfunction()

# pdes_add_program(NAME SOURCE...) builds a program with the standard flags. An edit of its model compiles the model alone.
function(pdes_add_program name)
  _pdes_compile_cli()
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE pdes_compiled_cli)
endfunction()
