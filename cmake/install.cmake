include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/Storyboard)
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/storyboard)
set(generated ${PROJECT_BINARY_DIR}/generated/idl)

install(TARGETS storyboard)
if(STORYBOARD_PARQUET)
  install(TARGETS storyboard_parquet DESTINATION ${STORYBOARD_MODULE_DIR})
  install(FILES ${ARROW_BUNDLED} DESTINATION ${STORYBOARD_MODULE_DIR})
endif()
install(TARGETS storyboard_shared_client EXPORT StoryboardTargets)
install(FILES common/client/client.h DESTINATION ${headers})
install(FILES ${generated}/dataset_types.h ${generated}/query_types.h ${generated}/service_types.h
        DESTINATION ${headers}/idl)
install(FILES thrift/dataset.thrift thrift/query.thrift thrift/service.thrift thrift/job.thrift
              thrift/job_service.thrift thrift/input.thrift
        DESTINATION ${CMAKE_INSTALL_DATADIR}/storyboard/thrift)

install(EXPORT StoryboardTargets NAMESPACE Storyboard:: DESTINATION ${package_directory})
write_basic_package_version_file(StoryboardConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/StoryboardConfig.cmake ${PROJECT_BINARY_DIR}/StoryboardConfigVersion.cmake
        DESTINATION ${package_directory})
