# Provides the target storyboard::arrow: a system Arrow if there is one, else the C++ headers and
# libraries in a pinned pyarrow wheel. ARROW_BUNDLED lists the libraries to install with the program.
set(STORYBOARD_ARROW_DIR ${PROJECT_BINARY_DIR}/arrow CACHE PATH
    "Holds the directory pyarrow of the wheel, which is fetched with pip if it is missing")

add_library(storyboard::arrow INTERFACE IMPORTED)
find_package(Parquet CONFIG QUIET)
if(Parquet_FOUND)
  target_link_libraries(storyboard::arrow INTERFACE Parquet::parquet_shared)
  return()
endif()

file(STRINGS ${PROJECT_SOURCE_DIR}/scripts/requirements.txt requirement REGEX "^pyarrow==")
string(REPLACE "==" "-" release ${requirement})
if(NOT EXISTS ${STORYBOARD_ARROW_DIR}/${release}.dist-info)
  message(NOTICE "Fetching ${release} for its Parquet library")
  execute_process(COMMAND ${PYTHON} -m pip install --quiet --upgrade --no-deps --no-compile
                          --only-binary :all: --disable-pip-version-check --root-user-action ignore
                          --target ${STORYBOARD_ARROW_DIR} ${requirement}
                  COMMAND_ERROR_IS_FATAL ANY)
endif()

set(wheel ${STORYBOARD_ARROW_DIR}/pyarrow)
file(GLOB ARROW_BUNDLED ${wheel}/libparquet.so.* ${wheel}/libarrow.so.*)
file(GLOB ARROW_NOTICES ${STORYBOARD_ARROW_DIR}/${release}.dist-info/licenses/*)
target_include_directories(storyboard::arrow INTERFACE ${wheel}/include)
target_link_libraries(storyboard::arrow INTERFACE ${ARROW_BUNDLED})
