# add_subdirectory() this folder, and link to icetables::c or icetables::fortran.
cmake_minimum_required(VERSION 3.16)
project(icetables LANGUAGES C)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release)
  endif()
  include(CheckLanguage)
  check_language(Fortran)
  if(CMAKE_Fortran_COMPILER)
    enable_language(Fortran)
  endif()
endif()

add_library(icetables icetables.c)
add_library(icetables::c ALIAS icetables)
target_compile_features(icetables PRIVATE c_std_99)
target_include_directories(icetables PUBLIC ${PROJECT_SOURCE_DIR})
set_target_properties(icetables PROPERTIES POSITION_INDEPENDENT_CODE ON)
if(UNIX)
  target_link_libraries(icetables PUBLIC m)
endif()
# Whatever the flags of the model around it, the checks for NaN need IEEE arithmetic, a fused
# multiply-add would change the last bit, and array lookups are twice as fast at -O3 as at -O2.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(icetables PRIVATE
    $<$<NOT:$<CONFIG:Debug>>:-O3> -fno-fast-math -ftrapping-math -ffp-contract=off)
  if(CMAKE_SIZEOF_VOID_P EQUAL 4 AND CMAKE_SYSTEM_PROCESSOR MATCHES "86|AMD64")
    target_compile_options(icetables PRIVATE -msse2 -mfpmath=sse)
  endif()
elseif(CMAKE_C_COMPILER_ID MATCHES "Intel")
  target_compile_options(icetables PRIVATE -fp-model=precise -no-fma)
endif()
install(TARGETS icetables)
install(FILES icetables.h TYPE INCLUDE)

if(CMAKE_Fortran_COMPILER_LOADED)
  add_library(icetables_fortran icetables_mod.f90)
  add_library(icetables::fortran ALIAS icetables_fortran)
  set_target_properties(icetables_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/modules
    POSITION_INDEPENDENT_CODE ON)
  target_include_directories(icetables_fortran PUBLIC ${PROJECT_BINARY_DIR}/modules)
  target_link_libraries(icetables_fortran PUBLIC icetables)
  install(TARGETS icetables_fortran)
  install(FILES ${PROJECT_BINARY_DIR}/modules/icetables.mod TYPE INCLUDE)
endif()
