# What a program for virtual ranks is compiled and linked with. Each rank maps the executable anew, so it must be
# position-independent, and with -fPIE the linker would move libraries' variables into it. A large frame must not step over
# its stack's guard. Binding at the start keeps the dynamic linker off the small stacks.
function(_pdes_virtual_mpi_options compile link)
  set(${compile} -fPIC -fno-semantic-interposition -fstack-clash-protection PARENT_SCOPE)
  set(${link} -pie -Wl,-z,now -Wl,-z,relro -Wl,-u,pdes_mpi_entry PARENT_SCOPE)
endfunction()

# Sets `result` to the simulator, as a shared library. That keeps a real MPI out of the program's reach, so that a call which
# mpi.h lacks fails to link. A program links the static library ${result}_entry, which brings the other along.
function(_pdes_compile_virtual_mpi result)
  _pdes_include_folder(folder)
  _pdes_compile_cli(cli)
  string(REPLACE pdes_cli pdes_virtual library ${cli})
  set(${result} ${library} PARENT_SCOPE)
  if(TARGET ${library})
    return()
  endif()
  find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS context)
  set(here ${folder}/pdes/virtual_mpi/detail)
  add_library(${library} SHARED ${here}/main.cpp ${here}/runtime.cpp)
  set_target_properties(${library} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
                                              DISABLE_PRECOMPILE_HEADERS ON)
  target_include_directories(${library} INTERFACE ${folder}/pdes/virtual_mpi/include)
  target_link_libraries(${library} PRIVATE Boost::context ${cli} ${CMAKE_DL_LIBS})
  # The program may have functions of the same names, such as a template's, and those belong to its ranks.
  target_link_options(${library} PRIVATE LINKER:-z,now LINKER:-Bsymbolic-functions)

  add_library(${library}_entry STATIC ${here}/entry.cpp)
  set_target_properties(${library}_entry PROPERTIES POSITION_INDEPENDENT_CODE ON DISABLE_PRECOMPILE_HEADERS ON)
  target_link_libraries(${library}_entry PUBLIC ${library})
endfunction()

# pdes_add_virtual_mpi_program(NAME SOURCE...) builds an MPI program in C or C++ so that it runs on virtual ranks.
# It needs the component pdes::cli and Boost.Context, and runs under mpirun if there is pdes::mpi too.
function(pdes_add_virtual_mpi_program name)
  if(NOT CMAKE_C_COMPILER_LOADED AND ARGN MATCHES "\\.c(;|$)")
    message(FATAL_ERROR "pdes_add_virtual_mpi_program needs the language C for a source in C.")
  endif()
  _pdes_compile_virtual_mpi(library)
  _pdes_virtual_mpi_options(compile link)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE ${library}_entry m)
  target_compile_options(${name} PRIVATE ${compile})
  target_link_options(${name} PRIVATE ${link})
endfunction()
