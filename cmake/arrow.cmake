# Provides the target storyboard::arrow: a system Arrow if there is one, else the C++ headers and
# libraries in a pinned pyarrow wheel; and storyboard::arrow_s3, if that Arrow has the AWS SDK.
# ARROW_BUNDLED lists the libraries to install with the program.
set(STORYBOARD_ARROW_DIR ${PROJECT_BINARY_DIR}/arrow CACHE PATH
    "Holds the directory pyarrow of the wheel, which is fetched with pip if it is missing")

add_library(storyboard::arrow INTERFACE IMPORTED)
find_package(Parquet CONFIG QUIET)
if(Parquet_FOUND)
  target_link_libraries(storyboard::arrow INTERFACE Parquet::parquet_shared)
  if(ARROW_S3)
    find_library(ARROW_S3_LIBRARY NAMES arrow_s3 arrow REQUIRED)
    add_library(storyboard::arrow_s3 INTERFACE IMPORTED)
    target_link_libraries(storyboard::arrow_s3 INTERFACE ${ARROW_S3_LIBRARY} Arrow::arrow_shared)
  endif()
  return()
endif()

file(READ ${PROJECT_SOURCE_DIR}/pyproject.toml settings)
string(REGEX MATCH "pyarrow==[0-9.]+" requirement "${settings}")
string(REPLACE "==" "-" release ${requirement})
set(copies ${PROJECT_BINARY_DIR}/arrow/${release})
if(SKBUILD)
  # pip has fetched it already.
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import pyarrow; print(pyarrow.__path__[0], end='/..')"
                  OUTPUT_VARIABLE STORYBOARD_ARROW_DIR COMMAND_ERROR_IS_FATAL ANY)
elseif(NOT EXISTS ${STORYBOARD_ARROW_DIR}/${release}.dist-info)
  message(NOTICE "Fetching ${release} for its Parquet library")
  execute_process(COMMAND ${PYTHON} -m pip install --quiet --upgrade --no-deps --no-compile
                          --only-binary :all: --disable-pip-version-check --root-user-action ignore
                          --target ${STORYBOARD_ARROW_DIR} ${requirement}
                  COMMAND_ERROR_IS_FATAL ANY)
endif()

# A process that also loads pyarrow, or another Arrow, would take one library for the other if
# they had the same name. So these get names of their own.
set(wheel ${STORYBOARD_ARROW_DIR}/pyarrow)
find_program(PATCHELF patchelf REQUIRED)
set(renamed)
foreach(name arrow parquet arrow_s3)
  file(GLOB original ${wheel}/lib${name}.so.*)
  cmake_path(GET original FILENAME file)
  string(REPLACE "lib" "libstoryboard-" own ${file})
  set(${name} ${copies}/${own})
  if(NOT EXISTS ${${name}})
    file(MAKE_DIRECTORY ${copies})
    execute_process(COMMAND ${PATCHELF} --set-soname ${own} --output ${${name}}.new ${original}
                    COMMAND_ERROR_IS_FATAL ANY)
    if(renamed)  # Debian 12's patchelf mixes the names up if it is asked for both at once.
      execute_process(COMMAND ${PATCHELF} ${renamed} ${${name}}.new COMMAND_ERROR_IS_FATAL ANY)
    endif()
    if(STORYBOARD_SANITIZE)  # See common/base/module.cc.
      execute_process(COMMAND ${PYTHON} ${PROJECT_SOURCE_DIR}/scripts/mark_symbolic.py ${${name}}.new
                      COMMAND_ERROR_IS_FATAL ANY)
    endif()
    file(RENAME ${${name}}.new ${${name}})
  endif()
  list(APPEND renamed --replace-needed ${file} ${own})
  list(APPEND ARROW_BUNDLED ${${name}})
endforeach()
file(GLOB ARROW_NOTICES ${STORYBOARD_ARROW_DIR}/${release}.dist-info/licenses/*)

target_include_directories(storyboard::arrow INTERFACE ${wheel}/include)
target_link_libraries(storyboard::arrow INTERFACE ${parquet} ${arrow})
add_library(storyboard::arrow_s3 INTERFACE IMPORTED)
target_include_directories(storyboard::arrow_s3 INTERFACE ${wheel}/include)
target_link_libraries(storyboard::arrow_s3 INTERFACE ${arrow_s3} ${arrow})
