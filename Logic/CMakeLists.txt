# The headless package, installed beside the modules.
file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" shape_tensor_stats/*)
list(FILTER files EXCLUDE REGEX "__pycache__")
set(scripts ${files})
list(FILTER scripts INCLUDE REGEX "\\.py$")
list(FILTER files EXCLUDE REGEX "\\.py$")

slicerMacroBuildScriptedModule(NAME ShapeTensorStatsPackage SCRIPTS ${scripts} RESOURCES ${files})
