# Tests spend their time in the core, so their own code need not be fast.
add_compile_options(-O0)

add_library(telemetry OBJECT EXCLUDE_FROM_ALL telemetry.cpp)
target_link_libraries(telemetry PUBLIC loadnow_core)

add_executable(make_seeds EXCLUDE_FROM_ALL make_seeds.cpp)
target_link_libraries(make_seeds PRIVATE telemetry)

# Needs Clang. It can replay files as it is, and search with -fsanitize=fuzzer-no-link among the compiler's flags.
add_executable(fuzz_loader EXCLUDE_FROM_ALL fuzz_loader.cpp fuzz_mutator.cpp)
target_link_libraries(fuzz_loader PRIVATE loadnow_core)
target_link_options(fuzz_loader PRIVATE -fsanitize=fuzzer)
target_compile_options(fuzz_loader PRIVATE -O1)

# Instrumented, the checksum would take most of the fuzzer's time.
set_source_files_properties(${PROJECT_SOURCE_DIR}/csrc/archive/checksum.cpp TARGET_DIRECTORY loadnow_core
  PROPERTIES COMPILE_OPTIONS "$<$<CONFIG:Sanitize>:-O2;-fno-sanitize=all>" SKIP_PRECOMPILE_HEADERS ON)

# GoogleTest is compiled here, for whatever platform the tests are. pip puts its sources in the virtual
# environment, beside the `bin` on PATH; Debian's `googletest` has them too.
find_path(GOOGLETEST_DIR src/gtest-all.cc NO_CMAKE_FIND_ROOT_PATH
  HINTS ENV GOOGLETEST_DIR ENV PATH PATHS /usr/src/googletest/googletest PATH_SUFFIXES ../src/gtest_vendor)
if(NOT GOOGLETEST_DIR)
  set(advice "GoogleTest's sources were not found: set GOOGLETEST_DIR to the folder that has src/gtest-all.cc")
  if(DEFINED ENV{CI})
    message(FATAL_ERROR "${advice}")
  endif()
  add_custom_target(run_native_tests ${CMAKE_COMMAND} -E echo "Skipping the C++ tests. ${advice}" VERBATIM)
  return()
endif()

add_library(googletest OBJECT EXCLUDE_FROM_ALL
  ${GOOGLETEST_DIR}/src/gtest-all.cc ${GOOGLETEST_DIR}/src/gtest_main.cc)
target_include_directories(googletest SYSTEM PUBLIC ${GOOGLETEST_DIR}/include PRIVATE ${GOOGLETEST_DIR})

file(GLOB test_sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(native_tests EXCLUDE_FROM_ALL ${test_sources} allocations.cpp)
target_link_libraries(native_tests PRIVATE googletest telemetry loadnow)
if(LOADNOW_PRECOMPILE)
  target_precompile_headers(native_tests PRIVATE ${PROJECT_SOURCE_DIR}/cmake/standard_headers.hpp <gtest/gtest.h>)
endif()
add_custom_target(run_native_tests native_tests --gtest_brief=1 USES_TERMINAL)
