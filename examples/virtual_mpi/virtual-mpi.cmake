# pdes_add_virtual_mpi_program(NAME SOURCE...) builds an MPI program in C so that it runs on virtual ranks.
# It needs the language C, the component pdes::cli and Boost.Context, and runs under mpirun if there is pdes::mpi too.
function(pdes_add_virtual_mpi_program name)
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  if(NOT CMAKE_C_COMPILER_LOADED OR NOT TARGET pdes::cli)
    message(FATAL_ERROR "pdes_add_virtual_mpi_program needs the language C and the component pdes::cli.")
  endif()

  # A shared library keeps a real MPI out of the program's reach, so that a call which mpi.h lacks fails to link.
  if(NOT TARGET pdes_virtual_mpi)
    find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS context)
    add_library(pdes_virtual_mpi SHARED ${here}/main.cpp ${here}/rank.cpp ${here}/calls.cpp)
    set_target_properties(pdes_virtual_mpi PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
    target_include_directories(pdes_virtual_mpi INTERFACE ${here}/include)
    target_link_libraries(pdes_virtual_mpi PRIVATE Boost::context)
    target_link_options(pdes_virtual_mpi PRIVATE LINKER:-z,now)
    _pdes_compile_cli()
    target_link_libraries(pdes_virtual_mpi PRIVATE pdes_compiled_cli)
  endif()

  add_executable(${name} ${ARGN} ${here}/entry.c)
  target_link_libraries(${name} PRIVATE pdes_virtual_mpi m)
  # Errors and `exit` unwind the program's frames, and a large frame must not step over its stack's guard. Binding at the
  # start keeps the dynamic linker off the small stacks.
  target_compile_options(${name} PRIVATE -fexceptions -fstack-clash-protection)
  target_link_options(${name} PRIVATE LINKER:-z,now)
  foreach(call IN ITEMS main exit fclose freopen freopen64 setvbuf setbuf setlinebuf)
    target_link_options(${name} PRIVATE LINKER:--wrap=${call})
  endforeach()
endfunction()
