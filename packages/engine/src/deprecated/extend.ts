/**
 * Gives the objects of a class the members that release 0.1.0 had, beside those that replaced them. The engine makes
 * these objects itself, so a subclass would not reach them. Only a program that imports `@setwise/engine/host` loads this.
 */
export function extend<Target>(target: { prototype: Target }, members: Partial<Target> & ThisType<Target>): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(members))) {
    Object.defineProperty(target.prototype, name, { ...descriptor, enumerable: false });
  }
}
