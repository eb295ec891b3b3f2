/* The lookup engine of icetables. Compile this one file: it includes the rest.
 *
 * The layout of a file is in docs/lut-format.md of icetables, and the numbered steps in the
 * comments are those of "Looking up" in docs/table-format.md.
 *
 * SPDX-License-Identifier: MIT
 */
#include "engine/platform.h"

#include "icetables.h"

/* Interpolation. */
#include "engine/arithmetic.h"
#include "engine/members.h"
#include "engine/table.h"
#include "engine/stencil.h"
#include "engine/linear_sums.h"
#include "engine/sums.h"
#include "engine/rows.h"
#include "engine/bisection.h"
#include "engine/root.h"
#include "engine/shortcut.h"
#include "engine/kernels.h"

/* Opening a table. */
#include "engine/reader.h"
#include "engine/prepare_axis.h"
#include "engine/prepare_variable.h"
#include "engine/format1.h"
#include "engine/format2.h"
#include "engine/file.h"
#include "engine/names.h"

/* Looking up. */
#include "engine/admission.h"
#include "engine/gradient.h"
#include "engine/state.h"
#include "engine/block.h"
#include "engine/block_lookup.h"
#include "engine/arrays.h"

/* Solving. */
#include "engine/line.h"
#include "engine/monotonic.h"
#include "engine/bracket.h"
#include "engine/solve.h"

#include "engine/messages.h"
#include "engine/fortran.h"
