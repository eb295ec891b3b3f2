! Look up the physics of ice in a .lut file written by `icetables export`. Fortran 2008, over
! icetables.c; icetables.h says what each call does. The folder fortran/ has the bodies of the
! procedures that take either real32 or real64, written for the kind `wp`.
!
!     call icetables_open("ice.lut", table, status)
!     call icetables_find(table, "ice_density", "temperature pressure", density, status)
!     call icetables_lookup(density, [260.0_real64, 1e7_real64], value, status)
!     if (status /= ICETABLES_OK) print *, icetables_message(status)
!     call icetables_close(table)
!
! SPDX-License-Identifier: MIT
module icetables
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_int, c_loc, &
                                         c_null_char, c_null_ptr, c_ptr, c_size_t
  use, intrinsic :: iso_fortran_env, only: int64, real32, real64
  implicit none
  private

  public :: icetables_table, icetables_variable, icetables_solver
  public :: icetables_open, icetables_close, icetables_find, icetables_lookup
  public :: icetables_find_solver, icetables_solve
  public :: icetables_range, icetables_attribute, icetables_message, icetables_explain

  integer, parameter, public :: &
    ICETABLES_OK = 0, ICETABLES_MISSING = 1, ICETABLES_OUT_OF_RANGE = 2, ICETABLES_INVALID = 3, &
    ICETABLES_OVERFLOW = 4, ICETABLES_UNKNOWN_VARIABLE = 5, ICETABLES_UNKNOWN_INPUT = 6, &
    ICETABLES_INPUT_NEEDED = 7, ICETABLES_INPUT_FIXED = 8, ICETABLES_BAD_ARGUMENT = 9, &
    ICETABLES_CANNOT_READ = 10, ICETABLES_NOT_A_TABLE = 11, ICETABLES_TOO_NEW = 12, &
    ICETABLES_CUT_SHORT = 13, ICETABLES_DAMAGED = 14, ICETABLES_NO_MEMORY = 15, &
    ICETABLES_UNSUPPORTED = 16, ICETABLES_NOT_MONOTONIC = 17

  integer, parameter :: max_inputs = 8
  integer(c_int), parameter :: clamp_flag = 1, float32_flag = 2
  ! States and variables go to C this many at a time, so that no temporary is on the heap.
  integer(c_int), parameter :: rows = 256
  integer, parameter :: max_variables = 8
  real(real64), parameter :: nan = transfer(9221120237041090560_int64, 1.0_real64)

  type :: icetables_table
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, bind(c) :: c_variable
    type(c_ptr) :: stored = c_null_ptr
    integer(c_int) :: inputs = 0
    integer(c_int) :: slot(max_inputs) = 0
  end type

  type :: icetables_variable
    private
    type(c_variable) :: c
  end type

  type, bind(c) :: c_solver
    type(c_variable) :: variable
    integer(c_int) :: sought = 0, direction = 0
  end type

  type :: icetables_solver
    private
    type(c_solver) :: c
  end type

  ! Some states and their results, as C takes them. The slopes of each variable stand together.
  type :: batch
    integer(c_int) :: n, codes(rows, max_variables)
    real(c_double) :: states(rows, max_inputs), values(rows, max_variables)
    real(c_double) :: slopes(rows, max_inputs*max_variables)
  end type

  ! All of these are pure, and recursive so that their work arrays are private to each thread.
  !
  ! (variable, state(inputs), value, status [, gradient(inputs), clamp])
  ! (variable, states(n, inputs), values(n), status [, gradient(n, inputs), clamp, statuses(n)])
  ! (variables(m), state(inputs), values(m), status [, gradient(inputs, m), clamp, statuses(m)])
  ! (variables(m), states(n, inputs), values(n, m), status
  !  [, gradient(n, inputs, m), clamp, statuses(n, m)])
  interface icetables_lookup
    module procedure lookup_state64, lookup_state32, lookup_states64, lookup_states32
    module procedure several_state64, several_state32, several_states64, several_states32
  end interface

  ! (solver, state(inputs), answer, status [, clamp])
  ! (solver, states(n, inputs), answers(n), status [, clamp, statuses(n)])
  interface icetables_solve
    module procedure solve_state64, solve_state32, solve_states64, solve_states32
  end interface

  interface icetables_explain
    module procedure explain64, explain32
  end interface

  include "fortran/bindings.inc"

contains

  subroutine icetables_open(path, table, status)
    character(*), intent(in) :: path
    type(icetables_table), intent(out) :: table
    integer, intent(out) :: status
    status = c_open(trim(path)//c_null_char, table%handle)
  end subroutine

  subroutine icetables_close(table)
    type(icetables_table), intent(inout) :: table
    call c_close(table%handle)
    table%handle = c_null_ptr
  end subroutine

  subroutine icetables_find(table, name, inputs, variable, status)
    type(icetables_table), intent(in) :: table
    character(*), intent(in) :: name, inputs
    type(icetables_variable), intent(out) :: variable
    integer, intent(out) :: status
    status = c_find(table%handle, trim(name)//c_null_char, inputs//c_null_char, variable%c)
  end subroutine

  subroutine icetables_find_solver(table, sought, name, inputs, solver, status)
    type(icetables_table), intent(in) :: table
    character(*), intent(in) :: sought, name, inputs
    type(icetables_solver), intent(out) :: solver
    integer, intent(out) :: status
    status = c_find_solver(table%handle, trim(sought)//c_null_char, trim(name)//c_null_char, &
                           inputs//c_null_char, solver%c)
  end subroutine

  subroutine icetables_range(variable, input, low, high, status)
    type(icetables_variable), intent(in) :: variable
    character(*), intent(in) :: input
    real(real64), intent(out) :: low, high
    integer, intent(out) :: status
    status = c_range(variable%c, trim(input)//c_null_char, low, high)
  end subroutine

  ! An attribute of the table, or of the variable named. Empty if there is none.
  function icetables_attribute(table, key, variable) result(text)
    type(icetables_table), intent(in) :: table
    character(*), intent(in) :: key
    character(*), intent(in), optional :: variable
    character(:), allocatable :: text
    character(kind=c_char), allocatable, target :: name(:)
    type(c_ptr) :: found
    if (present(variable)) then
      name = transfer(trim(variable)//c_null_char, [c_null_char])
      found = c_attribute(table%handle, c_loc(name), trim(key)//c_null_char)
    else
      found = c_attribute(table%handle, c_null_ptr, trim(key)//c_null_char)
    end if
    if (c_associated(found)) then
      allocate (character(c_strlen(found)) :: text)
      call c_copy_text(found, text, len(text, c_size_t))
    else
      text = ""
    end if
  end function

  pure function icetables_message(status) result(text)
    integer, intent(in) :: status
    character(c_strlen(c_message(int(status, c_int)))) :: text
    call c_copy_text(c_message(int(status, c_int)), text, len(text, c_size_t))
  end function

  recursive subroutine explain64(variable, state, text, clamp)
    type(icetables_variable), intent(in) :: variable
    real(real64), intent(in) :: state(:)
    character(*), intent(out) :: text
    logical, intent(in), optional :: clamp
    call explain(variable, state, flags_for(real64, clamp), text)
  end subroutine

  recursive subroutine explain32(variable, state, text, clamp)
    type(icetables_variable), intent(in) :: variable
    real(real32), intent(in) :: state(:)
    character(*), intent(out) :: text
    logical, intent(in), optional :: clamp
    call explain(variable, real(state, real64), flags_for(real32, clamp), text)
  end subroutine

  recursive subroutine explain(variable, state, flags, text)
    type(icetables_variable), intent(in) :: variable
    real(real64), intent(in) :: state(:)
    integer(c_int), intent(in) :: flags
    character(*), intent(out) :: text
    character(len(text) + 1) :: ended
    integer :: status
    text = icetables_message(ICETABLES_BAD_ARGUMENT)
    if (size(state) /= variable%c%inputs) return
    status = c_explain(variable%c, state, flags, ended, len(ended, c_size_t))
    text = ended(:index(ended, c_null_char) - 1)
  end subroutine

  pure recursive subroutine lookup_state64(variable, state, value, status, gradient, clamp)
    integer, parameter :: wp = real64
    include "fortran/lookup_state.inc"
  end subroutine

  pure recursive subroutine lookup_state32(variable, state, value, status, gradient, clamp)
    integer, parameter :: wp = real32
    include "fortran/lookup_state.inc"
  end subroutine

  pure recursive subroutine lookup_states64(variable, states, values, status, gradient, &
                                            clamp, statuses)
    integer, parameter :: wp = real64
    include "fortran/lookup_states.inc"
  end subroutine

  pure recursive subroutine lookup_states32(variable, states, values, status, gradient, &
                                            clamp, statuses)
    integer, parameter :: wp = real32
    include "fortran/lookup_states.inc"
  end subroutine

  pure recursive subroutine several_state64(variables, state, values, status, gradient, &
                                            clamp, statuses)
    integer, parameter :: wp = real64
    include "fortran/several_state.inc"
  end subroutine

  pure recursive subroutine several_state32(variables, state, values, status, gradient, &
                                            clamp, statuses)
    integer, parameter :: wp = real32
    include "fortran/several_state.inc"
  end subroutine

  pure recursive subroutine several_states64(variables, states, values, status, gradient, &
                                             clamp, statuses)
    integer, parameter :: wp = real64
    include "fortran/several_states.inc"
  end subroutine

  pure recursive subroutine several_states32(variables, states, values, status, gradient, &
                                             clamp, statuses)
    integer, parameter :: wp = real32
    include "fortran/several_states.inc"
  end subroutine

  pure recursive subroutine solve_state64(solver, state, answer, status, clamp)
    integer, parameter :: wp = real64
    include "fortran/solve_state.inc"
  end subroutine

  pure recursive subroutine solve_state32(solver, state, answer, status, clamp)
    integer, parameter :: wp = real32
    include "fortran/solve_state.inc"
  end subroutine

  pure recursive subroutine solve_states64(solver, states, answers, status, clamp, statuses)
    integer, parameter :: wp = real64
    include "fortran/solve_states.inc"
  end subroutine

  pure recursive subroutine solve_states32(solver, states, answers, status, clamp, statuses)
    integer, parameter :: wp = real32
    include "fortran/solve_states.inc"
  end subroutine

  pure integer(c_int) function flags_for(wp, clamp)
    integer, intent(in) :: wp
    logical, intent(in), optional :: clamp
    flags_for = merge(float32_flag, 0_c_int, wp == real32)
    if (present(clamp)) flags_for = flags_for + merge(clamp_flag, 0_c_int, clamp)
  end function

  ! A compiler may refuse to convert a NaN that is a constant.
  pure real(real64) function no_value()
    no_value = nan
  end function

  pure recursive subroutine look_up_batch(variables, flags, wants_gradient, b, status)
    type(icetables_variable), intent(in) :: variables(:)
    integer(c_int), intent(in) :: flags
    logical, intent(in) :: wants_gradient
    type(batch), intent(inout) :: b
    integer, intent(inout) :: status
    type(c_variable) :: some(max_variables)
    some(:size(variables)) = variables%c
    call c_lookup_rows(some, size(variables, kind=c_int), b%n, rows, b%states, flags, &
                       merge(1_c_int, 0_c_int, wants_gradient), b%values, b%slopes, b%codes)
    call finish_batch(size(variables), merge(int(some(1)%inputs), 0, wants_gradient), flags, b, &
                      status)
  end subroutine

  ! Each variable has `slopes` columns of them. `status` stays, unless it is ICETABLES_OK.
  pure recursive subroutine finish_batch(variables, slopes, flags, b, status)
    integer, intent(in) :: variables, slopes
    integer(c_int), intent(in) :: flags
    type(batch), intent(inout) :: b
    integer, intent(inout) :: status
    integer :: i, k
    do k = 1, variables
      do i = 1, merge(b%n, 0_c_int, iand(flags, float32_flag) /= 0)
        call narrow(b%values(i, k), b%codes(i, k), b%slopes(i, (k - 1)*slopes + 1:k*slopes))
      end do
      if (status /= ICETABLES_OK .or. iany(b%codes(:b%n, k)) == ICETABLES_OK) cycle
      do i = b%n, 1, -1
        if (b%codes(i, k) /= ICETABLES_OK) status = b%codes(i, k)
      end do
    end do
  end subroutine

  ! Refuse what does not fit in real32: viscosities of cold ice overflow it, and creep rates
  ! underflow.
  pure subroutine narrow(value, code, slopes)
    real(c_double), intent(inout) :: value
    integer(c_int), intent(inout) :: code
    real(c_double), intent(inout), optional :: slopes(:)
    real(c_double), parameter :: largest = huge(1.0_real32), least = tiny(1.0_real32)
    if (code /= ICETABLES_OK) return
    if (abs(value) > largest) code = ICETABLES_OVERFLOW
    if (abs(value) > 0 .and. abs(value) < least) code = ICETABLES_OVERFLOW
    if (present(slopes)) then
      if (any(abs(slopes) > largest)) code = ICETABLES_OVERFLOW
      if (code /= ICETABLES_OK) slopes = nan
    end if
    if (code /= ICETABLES_OK) value = nan
  end subroutine

end module
