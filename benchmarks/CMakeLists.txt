# The yardstick is kept exactly as it was written, so it is neither formatted nor linted.
add_executable(yardstick yardstick.cpp)
target_link_libraries(yardstick PRIVATE pdes_program_settings)
target_compile_options(yardstick PRIVATE -w)

pdes_add_own_program(probes probes.cpp)

add_executable(sobol sobol.cpp)
target_link_libraries(sobol PRIVATE pdes_program_settings)

add_executable(queues queues.cpp)
target_link_libraries(queues PRIVATE pdes_program_settings)

add_executable(prefix_sums_native prefix_sums.cpp)
target_link_libraries(prefix_sums_native PRIVATE pdes_program_settings)

add_executable(prefix_sums_baseline prefix_sums.cpp)
target_link_libraries(prefix_sums_baseline PRIVATE pdes::pdes)

# Valgrind cannot run AVX-512, and the count must not depend on the processor.
add_executable(counted counted.cpp)
target_link_libraries(counted PRIVATE pdes::pdes)

file(GLOB models CONFIGURE_DEPENDS zoo/*.cpp)
foreach(source IN LISTS models)
  cmake_path(GET source STEM name)
  add_executable(zoo_${name} ${source})
  target_link_libraries(zoo_${name} PRIVATE pdes_program_settings)
endforeach()
