# cmake -S . -B build -D Aspect_DIR=<the folder that ASPECT was built or installed in>
cmake_minimum_required(VERSION 3.16)

find_package(Aspect 2.5 QUIET HINTS ${Aspect_DIR} $ENV{ASPECT_DIR})
if(NOT Aspect_FOUND)
  message(FATAL_ERROR "ASPECT 2.5 or later was not found. Pass -D Aspect_DIR=<the folder that "
                      "holds its AspectConfig.cmake>.")
endif()

# The plugin must be compiled as deal.II and ASPECT were.
deal_ii_initialize_cached_variables()
project(icetables_aspect LANGUAGES C CXX)

add_subdirectory(.. engine EXCLUDE_FROM_ALL)
# It is linked for the whole folder because ASPECT may make a debug and a release target.
link_libraries(icetables::c)

set(CMAKE_CXX_STANDARD 17 CACHE STRING "The C++ standard: 17 or later")
add_library(icetables_aspect SHARED plugin.cc binding.cc lookup.cc material.cc)
aspect_setup_plugin(icetables_aspect)
