cmake_minimum_required(VERSION 3.20)

# Releases are named in alphabetical order.
if("$ENV{ROS_DISTRO}" MATCHES "^[a-h]")
  message(FATAL_ERROR "ROS 2 $ENV{ROS_DISTRO} is not supported: it ignores ROS_AUTOMATIC_DISCOVERY_RANGE, and its "
    "rclpy lacks get_publisher_count. Use Jazzy.")
endif()

project(rdv_control)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS action/*.action msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs std_msgs)

# The generator has installed a Python package of this name, so ament_python_install_package would clash.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE PATTERN "*.nb?" EXCLUDE)
install(DIRECTORY config DESTINATION "${python_package}")
install(DIRECTORY msg/ DESTINATION "${python_package}/definitions")
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

# A build in a virtual environment keeps to it, so that a launch finds the dependencies in any terminal.
execute_process(COMMAND "${Python3_EXECUTABLE}" -c "import sys; sys.exit(sys.prefix == sys.base_prefix)"
  RESULT_VARIABLE outside_venv)
set(python_command python3)
if(outside_venv EQUAL 0)
  set(python_command "\"${Python3_EXECUTABLE}\"")
endif()
# Ctrl-C waits until entry.py can take it without a traceback.
execute_process(COMMAND env --block-signal=INT true RESULT_VARIABLE cannot_block ERROR_QUIET)
if(cannot_block EQUAL 0)
  string(PREPEND python_command "env --block-signal=INT ")
endif()

function(install_executable name module)
  set(script "${PROJECT_BINARY_DIR}/executables/${name}")
  configure_file(cmake/executable.in "${script}" @ONLY)
  install(PROGRAMS "${script}" DESTINATION lib/${PROJECT_NAME})
endfunction()

# Each module in a folder of nodes/ that has a main() is an executable of the same name.
file(GLOB modules RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS ${PROJECT_NAME}/nodes/*/*.py)
foreach(path ${modules})
  file(STRINGS "${path}" main REGEX "^def main\\(")
  if(main)
    get_filename_component(node "${path}" NAME_WE)
    string(REGEX REPLACE "\\.py$" "" module "${path}")
    string(REPLACE "/" "." module "${module}")
    install_executable(${node} ${module})
  endif()
endforeach()
install_executable(launch_helper rdv_control.cli.launch_helper)
install_executable(rdv rdv_control.cli.main)
install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/rdv" DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
