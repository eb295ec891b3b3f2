! timer TABLE VARIABLE INPUTS COUNT STATES, run by compiled.py. Prints the best nanoseconds a state
! for an array, for single states, and for single states with derivatives.
program timer
  use, intrinsic :: iso_fortran_env, only: real64
  use icetables
  implicit none
  type(icetables_table) :: table
  type(icetables_variable) :: variable
  character(4096) :: words(5)
  real(real64), allocatable :: columns(:, :), states(:, :), values(:), gradient(:)
  real(real64) :: clock(0:3), best(3)
  integer :: i, n, repeat, status, unit, bytes

  do i = 1, 5
    call get_command_argument(i, words(i))
  end do
  read (words(4), *) n
  open (newunit=unit, file=words(5), access="stream", status="old")
  inquire (unit, size=bytes)
  allocate (columns(n, bytes/8/n), values(n), gradient(bytes/8/n))
  read (unit) columns
  states = transpose(columns)
  call icetables_open(words(1), table, status)
  call icetables_find(table, words(2), words(3), variable, status)

  best = huge(best)
  do repeat = 1, 5
    call cpu_time(clock(0))
    call icetables_lookup(variable, columns, values, status)
    if (status /= ICETABLES_OK) error stop "A lookup failed."
    call cpu_time(clock(1))
    do i = 1, n
      call icetables_lookup(variable, states(:, i), values(i), status)
    end do
    call cpu_time(clock(2))
    do i = 1, n
      call icetables_lookup(variable, states(:, i), values(i), status, gradient)
    end do
    call cpu_time(clock(3))
    best = min(best, clock(1:) - clock(:2))
  end do
  print *, best/n*1e9_real64
  call icetables_close(table)
end program
