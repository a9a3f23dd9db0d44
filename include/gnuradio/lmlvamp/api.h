// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_lmlvamp_EXPORTS
#define LMLVAMP_API __GR_ATTR_EXPORT
#else
#define LMLVAMP_API __GR_ATTR_IMPORT
#endif
