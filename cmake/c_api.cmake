# libloadnow, its header, and the package for find_package(loadnow).
file(GLOB capi_sources CONFIGURE_DEPENDS csrc/capi/*.cpp)

# No SOVERSION: the interface only grows, and a wheel cannot hold the links that one needs.
add_library(loadnow SHARED ${capi_sources})
add_library(loadnow::loadnow ALIAS loadnow)
target_link_libraries(loadnow PRIVATE loadnow_core)
target_compile_definitions(loadnow PRIVATE LOADNOW_VERSION="${PROJECT_VERSION}")
target_include_directories(loadnow INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/csrc/capi>)
if(WIN32)
  set_target_properties(loadnow PROPERTIES PREFIX "")
elseif(APPLE)
  target_link_options(loadnow PRIVATE "LINKER:-exported_symbol,_loadnow_*")
else()
  target_link_options(loadnow PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/csrc/capi/exports.map")
  set_property(TARGET loadnow PROPERTY LINK_DEPENDS ${PROJECT_SOURCE_DIR}/csrc/capi/exports.map)
endif()

if(LOADNOW_PYTHON)  # inside the Python package, beside the extension
  set(header_dir loadnow/include)
  set(library_dir loadnow/lib)
else()
  include(GNUInstallDirs)
  set(header_dir ${CMAKE_INSTALL_INCLUDEDIR})
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
endif()

include(CMakePackageConfigHelpers)
write_basic_package_version_file(loadnow-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS loadnow EXPORT loadnow LIBRARY DESTINATION ${library_dir} ARCHIVE DESTINATION ${library_dir}
  RUNTIME DESTINATION bin INCLUDES DESTINATION ${header_dir})
install(FILES csrc/capi/loadnow.h DESTINATION ${header_dir})
install(EXPORT loadnow NAMESPACE loadnow:: FILE loadnow-config.cmake DESTINATION ${library_dir}/cmake/loadnow)
install(FILES ${PROJECT_BINARY_DIR}/loadnow-config-version.cmake DESTINATION ${library_dir}/cmake/loadnow)
