! Each call and constant that the second release added to the Fortran module.
program calls
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use icetables
  implicit none
  character(*), parameter :: row = "(a, *(1x, g0))"
  type(icetables_table) :: table
  type(icetables_variable) :: both(2)
  type(icetables_solver) :: solver
  real(real64) :: states(3, 3), one(2), slope(3, 2), many(3, 2), slopes(3, 3, 2), answers(3)
  real(real32) :: one32(2), many32(3, 2), answers32(3)
  integer :: status, each(2), statuses(3, 2), i

  print row, "status", ICETABLES_NOT_MONOTONIC
  call icetables_open("tables/polythermal.lut", table, status)
  call icetables_find(table, "rate_factor", "temperature pressure water_content", both(1), status)
  call icetables_find(table, "enthalpy", "temperature pressure water_content", both(2), status)

  states(1, :) = [255.0_real64, 3e6_real64, 0.0_real64]
  states(2, :) = [270.0_real64, 6e6_real64, 0.004_real64]
  states(3, :) = [280.0_real64, 1e6_real64, 0.004_real64]
  call icetables_lookup(both, states(2, :), one, status, gradient=slope, statuses=each)
  print row, "several", status, each, one
  print row, "slope", slope(:, 1)
  call icetables_lookup(both, states, many, status, statuses=statuses)
  print row, "many", status, statuses, many
  call icetables_lookup(both, states, many, status, slopes, .true., statuses)
  print row, "many", status, statuses, many
  print row, "slope", slopes(:2, 1, :)
  call icetables_lookup(both, real(states(1, :), real32), one32, status)
  print row, "single", status, one32(2)
  call icetables_lookup(both, real(states, real32), many32, status, clamp=.true.)
  print row, "single", status, many32(:, 2)

  call icetables_find_solver(table, "temperature", "enthalpy", &
                             "enthalpy pressure water_content", solver, status)
  states(:, 1) = [many(1, 2), many(2, 2), many(3, 2) + 5e3_real64]
  call icetables_solve(solver, states, answers, status, statuses=statuses(:, 1))
  print row, "solved", status, statuses(:, 1), answers
  call icetables_solve(solver, states, answers, status, clamp=.true.)
  print row, "solved", status, answers
  !$omp parallel do
  do i = 1, 3
    answers(i) = temperature_of(states(i, :))
  end do
  print row, "threads", answers
  call icetables_solve(solver, real(states(1, :), real32), answers32(1), status)
  print row, "single", status, answers32(1)
  call icetables_solve(solver, real(states, real32), answers32, status, .true., statuses(:, 1))
  print row, "single", status, statuses(:, 1), answers32
  call icetables_close(table)

contains

  pure real(real64) function temperature_of(state)
    real(real64), intent(in) :: state(:)
    integer :: outcome
    call icetables_solve(solver, state, temperature_of, outcome, clamp=.true.)
  end function
end program
