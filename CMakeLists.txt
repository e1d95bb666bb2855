cmake_minimum_required(VERSION 3.20.6...3.28.0 FATAL_ERROR)

project(ShapeTensorStats)

# A placeholder: set this at publication, and scm_url in ShapeTensorStats.json to match.
set(REPOSITORY_URL "https://repository.invalid/ShapeTensorStats")

set(EXTENSION_HOMEPAGE "${REPOSITORY_URL}#readme")
set(EXTENSION_CONTRIBUTORS "ShapeTensorStats contributors")
set(EXTENSION_DESCRIPTION "Simulate shapes from landmarks, find outliers among matched pairs, choose and use power metrics for diffusion tensors, and separate image sequences into factors with confidence limits.")
set(EXTENSION_ICONURL "${REPOSITORY_URL}/raw/main/Resources/Icons/ShapeTensorStats.png")
set(EXTENSION_SCREENSHOTURLS "${REPOSITORY_URL}/raw/main/docs/images/slicer-outliers.png")
set(EXTENSION_DEPENDS "NA")
set(EXTENSION_README_FILE "${CMAKE_CURRENT_SOURCE_DIR}/README.md")
set(EXTENSION_LICENSE_FILE "${CMAKE_CURRENT_SOURCE_DIR}/LICENSE.txt")

find_package(Slicer REQUIRED)
include(${Slicer_USE_FILE})

add_subdirectory(Logic)
add_subdirectory(ShapeTensorStats)

# Slicer installs all that lies in the build's module folder. Its macro cannot copy from a parent folder.
file(GLOB_RECURSE resources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" Resources/*)
foreach(resource IN LISTS resources)
  configure_file("${resource}" "${CMAKE_BINARY_DIR}/${Slicer_QTSCRIPTEDMODULES_LIB_DIR}/${resource}" COPYONLY)
endforeach()

include(${Slicer_EXTENSION_GENERATE_CONFIG})
include(${Slicer_EXTENSION_CPACK})
