add_executable(native_tests EXCLUDE_FROM_ALL
  main.cpp allocations.cpp telemetry.cpp test_engine.cpp test_kernels.cpp test_c_api.cpp)
target_link_libraries(native_tests PRIVATE loadnow_core loadnow)

add_executable(make_seeds EXCLUDE_FROM_ALL make_seeds.cpp telemetry.cpp)
target_link_libraries(make_seeds PRIVATE loadnow_core)

# Needs Clang, with -fsanitize=fuzzer-no-link among the compiler's flags.
add_executable(fuzz_loader EXCLUDE_FROM_ALL fuzz_loader.cpp)
target_link_libraries(fuzz_loader PRIVATE loadnow_core)
target_link_options(fuzz_loader PRIVATE -fsanitize=fuzzer)

# Instrumented, the checksum would take most of the fuzzer's time.
set_property(SOURCE ${PROJECT_SOURCE_DIR}/csrc/archive/checksum.cpp TARGET_DIRECTORY loadnow_core
  PROPERTY COMPILE_OPTIONS "$<$<CONFIG:Sanitize>:-O2;-fno-sanitize=all>")
