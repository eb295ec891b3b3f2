! Look up the physics of ice in a .lut file written by `icetables export`. Fortran 2008, over
! icetables.c; icetables.h says what each call does.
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

  public :: icetables_table, icetables_variable
  public :: icetables_open, icetables_close, icetables_find, icetables_lookup
  public :: icetables_range, icetables_attribute, icetables_message, icetables_explain

  integer, parameter, public :: &
    ICETABLES_OK = 0, ICETABLES_MISSING = 1, ICETABLES_OUT_OF_RANGE = 2, ICETABLES_INVALID = 3, &
    ICETABLES_OVERFLOW = 4, ICETABLES_UNKNOWN_VARIABLE = 5, ICETABLES_UNKNOWN_INPUT = 6, &
    ICETABLES_INPUT_NEEDED = 7, ICETABLES_INPUT_FIXED = 8, ICETABLES_BAD_ARGUMENT = 9, &
    ICETABLES_CANNOT_READ = 10, ICETABLES_NOT_A_TABLE = 11, ICETABLES_TOO_NEW = 12, &
    ICETABLES_CUT_SHORT = 13, ICETABLES_DAMAGED = 14, ICETABLES_NO_MEMORY = 15, &
    ICETABLES_UNSUPPORTED = 16

  integer, parameter :: max_inputs = 8
  integer(c_int), parameter :: clamp_flag = 1, float32_flag = 2
  ! States are handed to C this many at a time, so that no array needs a temporary on the heap.
  integer(c_int), parameter :: rows = 256
  real(real64), parameter :: nan = transfer(9221120237041090560_int64, 1.0_real64)
  real(real32), parameter :: nan32 = transfer(2143289344, 1.0_real32)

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

  ! One state:  (variable, state(inputs), value, status [, gradient(inputs), clamp])
  ! Many:       (variable, states(n, inputs), values(n), status
  !              [, gradient(n, inputs), clamp, statuses(n)])
  ! All are pure, and recursive so that their work arrays are private to each thread.
  interface icetables_lookup
    module procedure lookup_state64, lookup_state32, lookup_states64, lookup_states32
  end interface

  interface icetables_explain
    module procedure explain64, explain32
  end interface

  interface
    integer(c_int) function c_open(path, table) bind(c, name="icetables_open")
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(out) :: table
    end function

    subroutine c_close(table) bind(c, name="icetables_close")
      import
      type(c_ptr), value :: table
    end subroutine

    integer(c_int) function c_find(table, name, inputs, variable) bind(c, name="icetables_find")
      import
      type(c_ptr), value :: table
      character(kind=c_char), intent(in) :: name(*), inputs(*)
      type(c_variable), intent(out) :: variable
    end function

    pure subroutine c_lookup(variable, state, flags, wants_gradient, value, gradient, status) &
      bind(c, name="icetables_fortran_lookup")
      import
      type(c_variable), intent(in) :: variable
      real(c_double), intent(in) :: state(*)
      integer(c_int), value :: flags, wants_gradient
      real(c_double), intent(out) :: value, gradient(*)
      integer(c_int), intent(out) :: status
    end subroutine

    pure subroutine c_lookup_rows(variable, count, rows, states, flags, values, statuses, status) &
      bind(c, name="icetables_fortran_lookup_rows")
      import
      type(c_variable), intent(in) :: variable
      integer(c_int), value :: count, rows, flags
      real(c_double), intent(in) :: states(rows, *)
      real(c_double), intent(out) :: values(*)
      integer(c_int), intent(out) :: statuses(*), status
    end subroutine

    integer(c_int) function c_range(variable, input, low, high) bind(c, name="icetables_range")
      import
      type(c_variable), intent(in) :: variable
      character(kind=c_char), intent(in) :: input(*)
      real(c_double), intent(out) :: low, high
    end function

    type(c_ptr) function c_attribute(table, variable, key) bind(c, name="icetables_attribute")
      import
      type(c_ptr), value :: table, variable
      character(kind=c_char), intent(in) :: key(*)
    end function

    pure type(c_ptr) function c_message(status) bind(c, name="icetables_message")
      import
      integer(c_int), value :: status
    end function

    integer(c_int) function c_explain(variable, state, flags, text, size) &
      bind(c, name="icetables_explain")
      import
      type(c_variable), intent(in) :: variable
      real(c_double), intent(in) :: state(*)
      integer(c_int), value :: flags
      character(kind=c_char), intent(out) :: text(*)
      integer(c_size_t), value :: size
    end function

    pure integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function

    pure subroutine c_copy_text(text, into, size) bind(c, name="icetables_fortran_copy_text")
      import
      type(c_ptr), value :: text
      character(kind=c_char), intent(out) :: into(*)
      integer(c_size_t), value :: size
    end subroutine
  end interface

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
    call explain(variable, state, flags_for(clamp), text)
  end subroutine

  recursive subroutine explain32(variable, state, text, clamp)
    type(icetables_variable), intent(in) :: variable
    real(real32), intent(in) :: state(:)
    character(*), intent(out) :: text
    logical, intent(in), optional :: clamp
    call explain(variable, real(state, real64), flags_for(clamp) + float32_flag, text)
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

  pure integer(c_int) function flags_for(clamp)
    logical, intent(in), optional :: clamp
    flags_for = 0
    if (present(clamp)) flags_for = merge(clamp_flag, 0_c_int, clamp)
  end function

  pure recursive subroutine lookup_state64(variable, state, value, status, gradient, clamp)
    type(icetables_variable), intent(in) :: variable
    real(real64), intent(in) :: state(:)
    real(real64), intent(out) :: value
    integer, intent(out) :: status
    real(real64), intent(out), optional :: gradient(:)
    logical, intent(in), optional :: clamp
    real(c_double) :: given(max_inputs), slope(max_inputs)
    integer(c_int) :: code, wants_gradient
    integer :: k
    wants_gradient = merge(1_c_int, 0_c_int, present(gradient))
    code = merge(ICETABLES_OK, ICETABLES_BAD_ARGUMENT, size(state) == variable%c%inputs)
    if (present(gradient)) then
      if (size(gradient) /= size(state)) code = ICETABLES_BAD_ARGUMENT
    end if
    value = nan
    if (code == ICETABLES_OK) then
      do k = 1, size(state)
        given(k) = state(k)
      end do
      call c_lookup(variable%c, given, flags_for(clamp), wants_gradient, value, slope, code)
    end if
    status = code
    if (.not. present(gradient)) return
    if (code == ICETABLES_OK) then
      gradient = slope(:size(gradient))
    else
      gradient = nan
    end if
  end subroutine

  pure recursive subroutine lookup_state32(variable, state, value, status, gradient, clamp)
    type(icetables_variable), intent(in) :: variable
    real(real32), intent(in) :: state(:)
    real(real32), intent(out) :: value
    integer, intent(out) :: status
    real(real32), intent(out), optional :: gradient(:)
    logical, intent(in), optional :: clamp
    real(c_double) :: given(max_inputs), slope(max_inputs), wide
    integer(c_int) :: code, wants_gradient
    wants_gradient = merge(1_c_int, 0_c_int, present(gradient))
    code = merge(ICETABLES_OK, ICETABLES_BAD_ARGUMENT, size(state) == variable%c%inputs)
    if (present(gradient)) then
      if (size(gradient) /= size(state)) code = ICETABLES_BAD_ARGUMENT
    end if
    value = nan32
    if (code == ICETABLES_OK) then
      given(:size(state)) = state
      call c_lookup(variable%c, given, flags_for(clamp) + float32_flag, wants_gradient, wide, &
                    slope, code)
      if (code == ICETABLES_OK .and. present(gradient)) then
        if (any(abs(slope(:size(state))) > huge(value))) code = ICETABLES_OVERFLOW
      end if
      call narrow(wide, value, code)
    end if
    status = code
    if (.not. present(gradient)) return
    if (code == ICETABLES_OK) then
      gradient = real(slope(:size(gradient)), real32)
    else
      gradient = nan32
    end if
  end subroutine

  ! Viscosities of cold ice overflow real32, and its creep rates underflow.
  elemental subroutine narrow(wide, value, code)
    real(c_double), intent(in) :: wide
    real(real32), intent(out) :: value
    integer(c_int), intent(inout) :: code
    value = nan32
    if (code /= ICETABLES_OK) return
    if (abs(wide) > huge(value) .or. (abs(wide) > 0 .and. abs(wide) < tiny(value))) then
      code = ICETABLES_OVERFLOW
    else
      value = real(wide, real32)
    end if
  end subroutine

  pure recursive subroutine lookup_states64(variable, states, values, status, gradient, clamp, &
                                            statuses)
    type(icetables_variable), intent(in) :: variable
    real(real64), intent(in) :: states(:, :)
    real(real64), intent(out) :: values(:)
    integer, intent(out) :: status
    real(real64), intent(out), optional :: gradient(:, :)
    logical, intent(in), optional :: clamp
    integer, intent(out), optional :: statuses(:)
    real(c_double) :: given(rows, max_inputs), found(rows)
    integer(c_int) :: codes(rows), code, n
    integer :: i, one
    status = checked_shapes(variable, shape(states), size(values), statuses)
    if (present(gradient)) then
      if (any(shape(gradient) /= shape(states))) status = ICETABLES_BAD_ARGUMENT
    end if
    if (status /= ICETABLES_OK) then
      values = nan
      if (present(gradient)) gradient = nan
      if (present(statuses)) statuses = status
    else if (present(gradient)) then
      do i = 1, size(values)
        call lookup_state64(variable, states(i, :), values(i), one, gradient(i, :), clamp)
        if (present(statuses)) statuses(i) = one
        if (status == ICETABLES_OK) status = one
      end do
    else
      do i = 1, size(values), rows
        n = int(min(int(rows), size(values) - i + 1), c_int)
        given(:n, :size(states, 2)) = states(i:i + n - 1, :)
        call c_lookup_rows(variable%c, n, rows, given, flags_for(clamp), found, codes, code)
        values(i:i + n - 1) = found(:n)
        if (present(statuses)) statuses(i:i + n - 1) = codes(:n)
        if (status == ICETABLES_OK) status = code
      end do
    end if
  end subroutine

  pure recursive subroutine lookup_states32(variable, states, values, status, gradient, clamp, &
                                            statuses)
    type(icetables_variable), intent(in) :: variable
    real(real32), intent(in) :: states(:, :)
    real(real32), intent(out) :: values(:)
    integer, intent(out) :: status
    real(real32), intent(out), optional :: gradient(:, :)
    logical, intent(in), optional :: clamp
    integer, intent(out), optional :: statuses(:)
    real(c_double) :: given(rows, max_inputs), found(rows)
    integer(c_int) :: codes(rows), code, n
    integer :: i, j, one
    status = checked_shapes(variable, shape(states), size(values), statuses)
    if (present(gradient)) then
      if (any(shape(gradient) /= shape(states))) status = ICETABLES_BAD_ARGUMENT
    end if
    if (status /= ICETABLES_OK) then
      values = nan32
      if (present(gradient)) gradient = nan32
      if (present(statuses)) statuses = status
    else if (present(gradient)) then
      do i = 1, size(values)
        call lookup_state32(variable, states(i, :), values(i), one, gradient(i, :), clamp)
        if (present(statuses)) statuses(i) = one
        if (status == ICETABLES_OK) status = one
      end do
    else
      do i = 1, size(values), rows
        n = int(min(int(rows), size(values) - i + 1), c_int)
        given(:n, :size(states, 2)) = states(i:i + n - 1, :)
        call c_lookup_rows(variable%c, n, rows, given, flags_for(clamp) + float32_flag, found, &
                           codes, code)
        do j = 1, n
          call narrow(found(j), values(i + j - 1), codes(j))
          if (status == ICETABLES_OK) status = codes(j)
        end do
        if (present(statuses)) statuses(i:i + n - 1) = codes(:n)
      end do
    end if
  end subroutine

  pure integer function checked_shapes(variable, states, values, statuses) result(status)
    type(icetables_variable), intent(in) :: variable
    integer, intent(in) :: states(2), values
    integer, intent(in), optional :: statuses(:)
    status = ICETABLES_OK
    if (states(1) /= values .or. states(2) /= variable%c%inputs) status = ICETABLES_BAD_ARGUMENT
    if (present(statuses)) then
      if (size(statuses) /= values) status = ICETABLES_BAD_ARGUMENT
    end if
  end function

end module
