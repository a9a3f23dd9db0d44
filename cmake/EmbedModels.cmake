# SPDX-License-Identifier: GPL-3.0-or-later
# Writes a source file that holds the models in `folder`, so that no install has to look for them.
function(embed_models folder source)
    file(GLOB models CONFIGURE_DEPENDS ${folder}/*.onnx)
    foreach(model IN LISTS models)
        get_filename_component(name ${model} NAME_WE)
        string(MAKE_C_IDENTIFIER lmlvamp_${name} label)
        string(APPEND data
            "asm(R\"(.pushsection .rodata\n${label}: .incbin \"${model}\"\n${label}_end: .popsection)\");\n"
            "extern \"C\" [[gnu::visibility(\"hidden\")]] const char ${label}[], ${label}_end[];\n")
        string(APPEND cases
            "    if (name == \"${name}\")\n        return {${label}, size_t(${label}_end - ${label})};\n")
    endforeach()
    file(CONFIGURE OUTPUT ${source} @ONLY CONTENT [[
#include "loading/embedded.h"

@data@
std::string_view gr::lmlvamp::kernel::embedded_model(std::string_view name)
{
@cases@    return {};
}
]])
    # Link-time optimisation could part the labels from the code that uses them.
    set_source_files_properties(${source} PROPERTIES OBJECT_DEPENDS "${models}" COMPILE_OPTIONS -fno-lto)
endfunction()
