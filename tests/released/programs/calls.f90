! Every call and constant of the Fortran module.
program calls
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use icetables
  implicit none
  character(*), parameter :: row = "(a, *(1x, g0))"
  type(icetables_table) :: table
  type(icetables_variable) :: viscosity
  real(real64) :: value, slope(3), states(3, 3), values(3), slopes(3, 3), low, high
  real(real32) :: value32, slope32(3), values32(3), slopes32(3, 3)
  character(400) :: text
  integer :: status, statuses(3), i

  print row, "statuses", ICETABLES_OK, ICETABLES_MISSING, ICETABLES_OUT_OF_RANGE, &
    ICETABLES_INVALID, ICETABLES_OVERFLOW, ICETABLES_UNKNOWN_VARIABLE, ICETABLES_UNKNOWN_INPUT, &
    ICETABLES_INPUT_NEEDED, ICETABLES_INPUT_FIXED, ICETABLES_BAD_ARGUMENT, ICETABLES_CANNOT_READ, &
    ICETABLES_NOT_A_TABLE, ICETABLES_TOO_NEW, ICETABLES_CUT_SHORT, ICETABLES_DAMAGED, &
    ICETABLES_NO_MEMORY, ICETABLES_UNSUPPORTED

  call icetables_open("tables/absent.lut", table, status)
  print row, "absent", status, len_trim(icetables_message(status)) > 0
  call icetables_open("tables/shell.lut", table, status)
  print row, icetables_attribute(table, "title")
  print row, icetables_attribute(table, "units", "viscosity")
  call icetables_find(table, "viscosity", "temperature", viscosity, status)
  print row, "find", status
  call icetables_find(table, "viscosity", "stress temperature pressure", viscosity, status)
  call icetables_range(viscosity, "stress", low, high, status)
  print row, "range", status, low, high

  states(1, :) = [2e5_real64, 250.0_real64, 3e6_real64]
  states(2, :) = [2e5_real64, 280.0_real64, 3e6_real64]
  states(3, :) = [5e4_real64, 260.0_real64, 0.0_real64]
  call icetables_lookup(viscosity, states(1, :), value, status, gradient=slope)
  print row, "one", status, value
  print row, "slope", slope
  call icetables_lookup(viscosity, states(2, :), value, status)
  print row, "hot", status, value
  call icetables_lookup(viscosity, states(1, :2), value, status)
  print row, "too few", status
  print row, "pure", clamped(states(2, :))
  call icetables_explain(viscosity, states(2, :), text)
  print row, "explain", len_trim(text) > 0
  call icetables_explain(viscosity, real(states(2, :), real32), text, clamp=.true.)

  call icetables_lookup(viscosity, states, values, status, statuses=statuses)
  print row, "many", status, statuses, values
  call icetables_lookup(viscosity, states, values, status, slopes, .true., statuses)
  print row, "many", status, statuses, values
  print row, "slope", slopes
  !$omp parallel do
  do i = 1, 3
    values(i) = clamped(states(i, :))
  end do
  print row, "threads", values

  call icetables_lookup(viscosity, real(states(1, :), real32), value32, status, gradient=slope32)
  print row, "single", status, value32, slope32
  call icetables_lookup(viscosity, real(states, real32), values32, status, gradient=slopes32, &
                        clamp=.true., statuses=statuses)
  print row, "single", status, statuses, values32, slopes32
  call icetables_close(table)

contains

  pure real(real64) function clamped(state)
    real(real64), intent(in) :: state(:)
    integer :: outcome
    call icetables_lookup(viscosity, state, clamped, outcome, clamp=.true.)
  end function
end program
