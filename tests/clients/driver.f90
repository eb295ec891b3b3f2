! As driver.c, from a pure procedure in an OpenMP loop. The flag for floats picks real32.
program driver
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use icetables
  implicit none
  type(icetables_table) :: table
  type(icetables_variable) :: variable
  type(icetables_solver) :: solver
  character(4096) :: words(8)
  real(real64), allocatable :: states(:, :), results(:, :)
  real(real32), allocatable :: states32(:, :), results32(:, :)
  integer, allocatable :: statuses(:)
  integer :: i, n, inputs, flags, status, again, unit, bytes
  logical :: clamp, single, solving

  do i = 1, 8
    call get_command_argument(i, words(i))
  end do
  read (words(4), *) n
  read (words(5), *) flags
  clamp = btest(flags, 0)
  single = btest(flags, 1)
  call icetables_open(words(1), table, status)
  solving = words(8) /= ""
  if (status == ICETABLES_OK .and. solving) then
    call icetables_find_solver(table, words(8), words(2), words(3), solver, status)
  else if (status == ICETABLES_OK) then
    call icetables_find(table, words(2), words(3), variable, status)
  end if
  if (status /= ICETABLES_OK) then
    print '(a)', icetables_message(status)
    error stop 1
  end if

  open (newunit=unit, file=words(6), access="stream", status="old")
  inquire (unit, size=bytes)
  inputs = bytes/8/n
  allocate (states(n, inputs), results(n, 4 + inputs), statuses(n))
  read (unit) states
  close (unit)

  !$omp parallel do num_threads(2)
  do i = 1, n
    call look_up(states(i, :), results(i, 1), results(i, 2))
  end do
  if (solving) then
    call icetables_solve(solver, states, results(:, 3), status, clamp, statuses)
  else if (single) then
    allocate (states32(n, inputs), results32(n, 2 + inputs))
    states32(:, :) = real(states, real32)
    call icetables_lookup(variable, states32, results32(:, 1), status, clamp=clamp, &
                          statuses=statuses)
    call icetables_lookup(variable, states32, results32(:, 2), again, results32(:, 3:), clamp)
    results(:, 3:) = results32
  else
    call icetables_lookup(variable, states, results(:, 3), status, clamp=clamp, statuses=statuses)
    call icetables_lookup(variable, states, results(:, 4), again, results(:, 5:), clamp)
    if (again /= status) error stop 2
    call check_several()
  end if
  results(:, 4) = statuses
  if (status /= statuses(maxloc(merge(1, 0, statuses /= ICETABLES_OK), 1))) error stop 3

  open (newunit=unit, file=words(7), access="stream", status="replace")
  write (unit) results
  close (unit)
  call icetables_close(table)

contains

  ! More variables than go to C at a time must each give the bits that one does.
  subroutine check_several()
    integer, parameter :: m = 9
    type(icetables_variable) :: copies(m)
    real(real64), allocatable :: values(:, :), slopes(:, :, :)
    integer, allocatable :: codes(:, :)
    integer :: few
    few = min(n, 300)
    allocate (values(few, m), slopes(few, inputs, m), codes(few, m))
    copies = variable
    call icetables_lookup(copies, states(:few, :), values, again, slopes, clamp, codes)
    do i = 1, 20
      call icetables_lookup(copies, states(i, :), values(i, :), again, slopes(i, :, :), clamp, &
                            codes(i, :))
    end do
    do i = 1, m
      if (any(codes(:, i) /= statuses(:few))) error stop 4
      if (any(transfer(values(:, i), [0]) /= transfer(results(:few, 3), [0]))) error stop 5
      if (any(transfer(slopes(:, :, i), [0]) /= transfer(results(:few, 5:), [0]))) error stop 6
    end do
  end subroutine

  pure subroutine look_up(state, value, verdict)
    real(real64), intent(in) :: state(:)
    real(real64), intent(out) :: value, verdict
    real(real32) :: value32
    integer :: code
    if (solving) then
      call icetables_solve(solver, state, value, code, clamp)
    else if (single) then
      call icetables_lookup(variable, real(state, real32), value32, code, clamp=clamp)
      value = value32
    else
      call icetables_lookup(variable, state, value, code, clamp=clamp)
    end if
    verdict = code
  end subroutine

end program
