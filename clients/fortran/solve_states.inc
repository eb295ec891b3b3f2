! Solve at many states.
type(icetables_solver), intent(in) :: solver
real(wp), intent(in) :: states(:, :)
real(wp), intent(out) :: answers(:)
integer, intent(out) :: status
logical, intent(in), optional :: clamp
integer, intent(out), optional :: statuses(:)
type(batch) :: b
logical :: fits
integer :: first, last

fits = all(shape(states) == [size(answers), int(solver%c%variable%inputs)])
if (present(statuses)) fits = fits .and. size(statuses) == size(answers)
status = merge(ICETABLES_OK, ICETABLES_BAD_ARGUMENT, fits)
if (.not. fits) then
  answers = real(no_value(), wp)
  if (present(statuses)) statuses = status
  return
end if
do first = 1, size(answers), rows
  last = min(first + rows - 1, size(answers))
  b%n = last - first + 1
  b%states(:b%n, :size(states, 2)) = states(first:last, :)
  call c_solve_rows(solver%c, b%n, rows, b%states, flags_for(wp, clamp), b%values, b%codes)
  call finish_batch(1, 0, flags_for(wp, clamp), b, status)
  answers(first:last) = real(b%values(:b%n, 1), wp)
  if (present(statuses)) statuses(first:last) = b%codes(:b%n, 1)
end do
