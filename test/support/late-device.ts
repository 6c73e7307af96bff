/** Makes a real device report every completion and mapping late, as Firefox's timer does. */
export function reportLate(device, milliseconds) {
  const late = (promise) =>
    promise.then((value) => new Promise((resolve) => setTimeout(resolve, milliseconds, value)));
  const { queue } = device;
  const whenDone = queue.onSubmittedWorkDone.bind(queue);
  const createBuffer = device.createBuffer.bind(device);
  // Dawn wraps its queue anew at each look.
  Object.defineProperty(device, 'queue', { value: queue });
  queue.onSubmittedWorkDone = () => late(whenDone());
  device.createBuffer = (descriptor) => {
    const buffer = createBuffer(descriptor);
    const map = buffer.mapAsync.bind(buffer);
    buffer.mapAsync = (...values) => late(map(...values));
    return buffer;
  };
  return device;
}
