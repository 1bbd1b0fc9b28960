!> A drop spreading in a closed basin, by the linear shallow-water equations, compressed as it steps.
program shallow_water
  use rankfold
  implicit none
  integer, parameter :: nx = 256, ny = 160, snapshots = 500, steps_between = 20
  real(8), parameter :: dt = 0.05d0
  real(8), save :: height(nx, ny), u(0:nx, ny), v(nx, 0:ny), decoded(nx, ny)
  real(8) :: start, before, now, solving, error
  type(rankfold_writer) :: writer
  type(rankfold_reader) :: reader
  integer :: i, j, snapshot

  u = 0
  v = 0
  do concurrent(i=1:nx, j=1:ny)
    height(i, j) = exp(-min(((i - 90)**2 + (j - 60)**2)/120d0, 50d0))
  end do

  call writer%open("shallow_water.rkf", height, tol=1d-3, settings="name=height force")
  solving = 0
  call cpu_time(start)
  do snapshot = 1, snapshots
    call cpu_time(before)
    do i = 1, steps_between
      u(1:nx - 1, :) = u(1:nx - 1, :) - dt*(height(2:, :) - height(:nx - 1, :))
      v(:, 1:ny - 1) = v(:, 1:ny - 1) - dt*(height(:, 2:) - height(:, :ny - 1))
      height = height - dt*(u(1:, :) - u(:nx - 1, :) + v(:, 1:) - v(:, :ny - 1))
    end do
    call cpu_time(now)
    solving = solving + now - before
    call writer%push(height)
  end do
  call writer%close()
  call cpu_time(now)

  call reader%open("shallow_water.rkf")
  call reader%read(snapshots, decoded)
  call reader%close()
  error = norm2(decoded - height)/norm2(height)
  print '(a, i0, a, es8.2)', "compression took ", nint(100*(1 - solving/(now - start))), &
    "% of the run; the last snapshot's relative error is ", error
  ! The tolerance is for the whole series, and one snapshot may exceed it a little.
  if (.not. error < 3d-3) error stop
end program
