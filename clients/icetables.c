/* The lookup engine of icetables. Compile this one file: it includes the rest, so that the compiler
 * can inline across all of them.
 *
 * The layout of a file is in docs/lut-format.md of icetables, and the numbered steps in the
 * comments are those of "Looking up" in docs/table-format.md.
 *
 * SPDX-License-Identifier: MIT
 */
#include "engine/platform.h"

#include "icetables.h"

#include "engine/file.h"         /* opening and closing */
#include "engine/names.h"        /* finding variables, ranges and attributes */
#include "engine/state.h"        /* looking up one state */
#include "engine/arrays.h"       /* looking up many */
#include "engine/solve.h"        /* solving at one state */
#include "engine/solve_arrays.h" /* solving at many */
#include "engine/messages.h"     /* statuses in words */
#include "engine/fortran.h"      /* the entry points of icetables_mod.f90 */
