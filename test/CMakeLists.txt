find_package(doctest 2.4 CONFIG REQUIRED)

# The kernel is slow to compile. So the files of a group are compiled as one and share their instantiations, and the
# tests are optimised only lightly; the examples cover the fully optimised code.
set(groups differential)
set(differential differential/differential.cpp differential/anchored.cpp)

add_executable(pdes_test main.cpp differential/engines.cpp)
set_target_properties(pdes_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(group IN LISTS groups)
  target_sources(pdes_test PRIVATE ${${group}})
  set_source_files_properties(${${group}} PROPERTIES UNITY_GROUP ${group})
endforeach()
target_link_libraries(pdes_test PRIVATE pdes_program_settings pdes::cli doctest::doctest)
target_compile_options(pdes_test PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(pdes_test PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
