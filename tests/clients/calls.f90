! What the Fortran module adds to the C calls, on the table of awkward_table.py.
program calls
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use icetables
  implicit none
  type(icetables_table) :: table
  type(icetables_variable) :: v
  character(4096) :: path
  character(100) :: text
  real(real64) :: value, values(3), gradient(2), low, high, states(3, 1)
  real(real32) :: value32, values32(3)
  integer :: status, statuses(3)

  call icetables_lookup(v, [1.0_real64], value, status)
  call check(status == ICETABLES_BAD_ARGUMENT .and. ieee_is_nan(value), "not found")
  call icetables_open("no such file", table, status)
  call check(icetables_message(status) == &
             "The file cannot be read. Check its path and permissions.", "message")
  call get_command_argument(1, path)
  call icetables_open(path, table, status)
  call check(icetables_attribute(table, "name") == "awkward", "attribute of the table")
  call check(icetables_attribute(table, "units", "viscosity ") == "Pa s", "attribute")
  call check(len(icetables_attribute(table, "colour")) == 0, "no attribute")

  call icetables_find(table, "huge  ", "grain_size", v, status)
  call icetables_range(v, "grain_size", low, high, status)
  call check(abs(low - 1e-4_real64) + abs(high - 1e-2_real64) < 1e-18_real64, "range")
  call icetables_lookup(v, [1e-3_real64], value, status)
  call check(abs(value/1e40_real64 - 1) < 1e-12_real64, "real64")
  call icetables_lookup(v, [1e-3_real32], value32, status)
  call check(status == ICETABLES_OVERFLOW .and. ieee_is_nan(value32), "real32 overflows")
  call icetables_lookup(v, reshape([1e-4, 1e-3, 1.0], [3, 1]), values32, status, statuses=statuses)
  call check(all(statuses == [ICETABLES_OK, ICETABLES_OVERFLOW, ICETABLES_OUT_OF_RANGE]), "array")
  call check(status == ICETABLES_OVERFLOW, "first failure")

  states = 1e-3_real64
  call icetables_lookup(v, states(:2, 1), value, status)
  call check(status == ICETABLES_BAD_ARGUMENT, "too many inputs")
  call icetables_lookup(v, states(1, :), value, status, gradient)
  call check(status == ICETABLES_BAD_ARGUMENT, "long gradient")
  call icetables_lookup(v, states(:2, :), values, status)
  call check(status == ICETABLES_BAD_ARGUMENT .and. all(ieee_is_nan(values)), "too many values")
  call icetables_lookup(v, states, values, status, statuses=statuses(:2))
  call check(status == ICETABLES_BAD_ARGUMENT, "too few statuses")

  call icetables_explain(v, [2.0_real32], text)
  call check(text == "grain_size = 2, but huge needs it to be 0.0001 to 0.01 [m].", "explain")
  call icetables_explain(v, [2.0_real64], text(:5), clamp=.true.)
  call check(text(:5) == "No er", "explain in little room")
  call icetables_close(table)
  call icetables_close(table)
  call icetables_find(table, "huge", "grain_size", v, status)
  call check(status == ICETABLES_BAD_ARGUMENT, "closed")

contains

  subroutine check(truth, what)
    logical, intent(in) :: truth
    character(*), intent(in) :: what
    if (truth) return
    print '(a)', what
    error stop
  end subroutine

end program
