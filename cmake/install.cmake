# The component 'engine' is what the Python wheel has.
include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/Storyboard)
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/storyboard)
set(documents ${CMAKE_INSTALL_DATADIR}/doc/storyboard)
set(generated ${PROJECT_BINARY_DIR}/generated/idl)

install(TARGETS storyboard RUNTIME COMPONENT engine)
if(STORYBOARD_PARQUET)
  install(FILES ${ARROW_BUNDLED} DESTINATION ${STORYBOARD_MODULE_DIR} COMPONENT engine)
  install(FILES ${ARROW_NOTICES} DESTINATION ${documents}/arrow COMPONENT engine)
endif()
foreach(library uPlot Preact)
  string(TOLOWER ${library} folder)
  install(FILES reducer/web/page/vendor/${folder}/LICENSE.txt DESTINATION ${documents}
          RENAME LICENSE.${library} COMPONENT engine)
endforeach()

install(PROGRAMS deploy/slurm/storyboard-slurm TYPE BIN)
install(FILES deploy/spark/ingest.py DESTINATION ${CMAKE_INSTALL_DATADIR}/storyboard/spark)
install(DIRECTORY deploy/grafana DESTINATION ${CMAKE_INSTALL_DATADIR}/storyboard)
install(FILES ${PROJECT_BINARY_DIR}/cli/storyboard.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/cli/storyboard.bash RENAME storyboard
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md LICENSE DESTINATION ${documents})
install(DIRECTORY docs DESTINATION ${documents})

install(TARGETS storyboard_shared EXPORT StoryboardTargets)
# Release 0.1 is linked with -lstoryboard_client.
file(CREATE_LINK libstoryboard.so ${PROJECT_BINARY_DIR}/libstoryboard_client.so SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/libstoryboard_client.so TYPE LIB)
install(FILES common/client/client.h library/dataset.h DESTINATION ${headers})
foreach(name dataset input job query service)
  install(FILES ${generated}/${name}_types.h DESTINATION ${headers}/idl)
endforeach()
install(FILES thrift/dataset.thrift thrift/query.thrift thrift/service.thrift thrift/job.thrift
              thrift/job_service.thrift thrift/input.thrift
        DESTINATION ${CMAKE_INSTALL_DATADIR}/storyboard/thrift)

install(EXPORT StoryboardTargets NAMESPACE Storyboard:: DESTINATION ${package_directory})
write_basic_package_version_file(StoryboardConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/StoryboardConfig.cmake ${PROJECT_BINARY_DIR}/StoryboardConfigVersion.cmake
        DESTINATION ${package_directory})
