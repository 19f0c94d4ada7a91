# The hand-written kernels are kept exactly as they were written, so they are neither formatted nor linted.
foreach(name IN ITEMS tiles yardstick)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE pdes_program_settings)
  target_compile_options(${name} PRIVATE -w)
endforeach()

pdes_add_own_program(customers customers.cpp)
pdes_add_own_program(probes probes.cpp)
pdes_add_own_program(statistics statistics.cpp)
if(TARGET pdes::input)
  pdes_add_own_program(walkers walkers.cpp)
  target_link_libraries(walkers PRIVATE pdes::input)
endif()

add_executable(sobol sobol.cpp)
target_link_libraries(sobol PRIVATE pdes_program_settings)

add_executable(queues queues.cpp)
target_link_libraries(queues PRIVATE pdes_program_settings)

# Valgrind cannot run AVX-512, and the count must not depend on the processor.
add_executable(counted counted.cpp)
target_link_libraries(counted PRIVATE pdes::pdes)

# These compare the vector code with its scalar twins: for the baseline processor at -O2, and for this one at -O3.
foreach(name IN ITEMS counted_baseline counted_baseline_scalar counted_native counted_native_scalar)
  add_executable(${name} counted.cpp)
  if(name MATCHES native)
    target_link_libraries(${name} PRIVATE pdes_program_settings)
  else()
    target_link_libraries(${name} PRIVATE pdes::pdes)
    target_compile_options(${name} PRIVATE -O2)
  endif()
  if(name MATCHES scalar)
    target_compile_definitions(${name} PRIVATE PDES_DETAIL_SCALAR)
  endif()
endforeach()

file(GLOB models CONFIGURE_DEPENDS zoo/*.cpp)
foreach(source IN LISTS models)
  cmake_path(GET source STEM name)
  add_executable(zoo_${name} ${source})
  target_link_libraries(zoo_${name} PRIVATE pdes_program_settings)
endforeach()
