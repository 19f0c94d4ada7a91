cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

# [use]
include(FetchContent)
FetchContent_Declare(pdes GIT_REPOSITORY ${PDES_URL} GIT_TAG ${PDES_COMMIT})
set(PDES_REQUIRED_COMPONENTS storage)
FetchContent_MakeAvailable(pdes)

add_executable(my_model ../model.cpp)
target_link_libraries(my_model PRIVATE pdes::pdes pdes::storage)
# [end]
