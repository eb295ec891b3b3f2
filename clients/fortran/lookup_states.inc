! One variable at many states.
type(icetables_variable), intent(in) :: variable
real(wp), intent(in) :: states(:, :)
real(wp), intent(out) :: values(:)
integer, intent(out) :: status
real(wp), intent(out), optional :: gradient(:, :)
logical, intent(in), optional :: clamp
integer, intent(out), optional :: statuses(:)
type(batch) :: b
logical :: fits
integer :: first, last, inputs

inputs = variable%c%inputs
fits = all(shape(states) == [size(values), inputs])
if (present(gradient)) fits = fits .and. all(shape(gradient) == shape(states))
if (present(statuses)) fits = fits .and. size(statuses) == size(values)
status = merge(ICETABLES_OK, ICETABLES_BAD_ARGUMENT, fits)
if (.not. fits) then
  values = real(no_value(), wp)
  if (present(gradient)) gradient = real(no_value(), wp)
  if (present(statuses)) statuses = status
  return
end if
do first = 1, size(values), rows
  last = min(first + rows - 1, size(values))
  b%n = last - first + 1
  b%states(:b%n, :inputs) = states(first:last, :)
  call look_up_batch([variable], flags_for(wp, clamp), present(gradient), b, status)
  values(first:last) = real(b%values(:b%n, 1), wp)
  if (present(gradient)) gradient(first:last, :) = real(b%slopes(:b%n, :inputs), wp)
  if (present(statuses)) statuses(first:last) = b%codes(:b%n, 1)
end do
