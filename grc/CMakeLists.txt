# SPDX-License-Identifier: GPL-3.0-or-later
# Gathers the block definitions in the build tree, where GRC and the install find them.

file(GLOB definitions CONFIGURE_DEPENDS *.block.yml)
foreach(definition ${definitions})
    configure_file(${definition} . COPYONLY)
endforeach()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS lmlvamp_recover.block.yml.in)
file(READ lmlvamp_recover.block.yml.in both)
foreach(kind cc vcc)
    # Both marks are six columns wide, so that the indentation after them lines up.
    string(SUBSTRING "[${kind}]  " 0 6 mark)
    string(REPLACE "\n${mark}" "\n" text "${both}")
    string(REGEX REPLACE "\n\\[v?cc\\][^\n]*" "" text "${text}")
    file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/lmlvamp_recover_${kind}.block.yml "${text}")
endforeach()
