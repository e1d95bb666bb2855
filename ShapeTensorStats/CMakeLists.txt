file(GLOB_RECURSE library CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" ShapeTensorStatsLib/*.py)
slicerMacroBuildScriptedModule(NAME ShapeTensorStatsLib SCRIPTS ${library})

# Every Python file directly in this folder is a module.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.py)
foreach(entry IN LISTS entries)
  get_filename_component(module "${entry}" NAME_WE)
  slicerMacroBuildScriptedModule(NAME ${module} SCRIPTS ${entry} WITH_GENERIC_TESTS)
  if(BUILD_TESTING)
    slicer_add_python_unittest(SCRIPT ${entry})
  endif()
endforeach()
