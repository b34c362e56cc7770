# The C example, with Covey built as a part of the project: cmake -DCOVEY_URL=<its git repository>
cmake_minimum_required(VERSION 3.25)
project(ring LANGUAGES C CXX)
include(FetchContent)
FetchContent_Declare(covey GIT_REPOSITORY ${COVEY_URL} GIT_TAG main)
FetchContent_MakeAvailable(covey)
add_executable(ring ../c/ring.c)
target_link_libraries(ring PRIVATE covey::covey)
