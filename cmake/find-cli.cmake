# Looks for what pdes::cli needs besides pdes::storage. pdes_cli_problem is empty, or says what is missing.
set(pdes_cli_problem "")
find_package(CLI11 2.1 CONFIG QUIET)
find_package(nlohmann_json 3.9 CONFIG QUIET)
if(NOT CLI11_FOUND OR NOT nlohmann_json_FOUND)
  set(pdes_cli_problem "needs CLI11 and nlohmann_json, which were not both found")
elseif(NOT TARGET pdes::storage)
  set(pdes_cli_problem "needs pdes::storage, which ${pdes_storage_problem}")
endif()
