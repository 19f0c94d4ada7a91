add_executable(yardstick yardstick.cpp)
target_link_libraries(yardstick PRIVATE pdes_program_settings)
target_compile_options(yardstick PRIVATE -w)
